version: "2"
run:
  build-tags: [integration]
linters:
  enable: [bodyclose, errorlint, gocritic, lll, misspell, nilerr, revive, unconvert, unparam]
  exclusions:
    rules:
      # What is deprecated for users is still what the engine itself runs on.
      - linters: [staticcheck]
        text: "SA1019: .*(Mapper|Mapper\\)\\.Map|Trim|Alerts) is deprecated"
      # Records and expected output are easier to read unbroken.
      - linters: [lll]
        path: _test\.go
  settings:
    lll:
      line-length: 120
      tab-width: 4
    revive:
      rules:
        - name: exported
        - name: package-comments
        - name: context-as-argument
        - name: error-strings
        - name: indent-error-flow
        - name: receiver-naming
        - name: unused-parameter
        - name: var-naming
issues:
  max-same-issues: 0
  max-issues-per-linter: 0
