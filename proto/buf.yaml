version: v2
lint:
  use:
    - STANDARD
    - COMMENTS
  # The job messages are internal: only the public API must document every field.
  ignore_only:
    COMMENTS:
      - gmfa/jobs
breaking:
  use:
    - FILE
