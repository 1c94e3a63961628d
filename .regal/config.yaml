rules:
  idiomatic:
    # A rule is one file named after its package, beside its test.
    directory-package-mismatch:
      level: ignore
    # The engine asks each detection for its match set.
    no-defined-entrypoint:
      level: ignore
  imports:
    # Data that comes from YAML files and from the configuration.
    unresolved-reference:
      level: error
      except-paths: [data.config.*, data.config.settings.*.*, data.operations, data.operations.*]
  style:
    # Helpers exist to read the event, and routing follows input only where it is named.
    external-reference:
      level: ignore
