version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - nolintlint
    - unconvert
    - usestdlibvars
    - wastedassign
  settings:
    # The floors, from the ground up.
    depguard:
      rules:
        vocabularies-and-leaves:
          list-mode: lax
          files:
            - "${config-path}/{label,task}/*.go"
            - "${config-path}/internal/{bitmat,natsconn,observe,ordered,outlook,search,splitmix,sysmem}/**"
            - "!$test"
          deny: &ours
            - pkg: github.com/reachlabel/reachlabel
              desc: docs/architecture.md says what each floor may import
        storage:
          list-mode: lax
          files:
            - "${config-path}/internal/storage/**"
            - "!$test"
          allow:
            - github.com/reachlabel/reachlabel/internal/ordered
            - github.com/reachlabel/reachlabel/internal/storage/
            - github.com/reachlabel/reachlabel/task
          deny: *ours
        kernel:
          list-mode: lax
          files:
            - "${config-path}/internal/kernel/**"
            - "!$test"
          allow:
            - github.com/reachlabel/reachlabel/internal/bitmat
          deny: *ours
        format:
          list-mode: lax
          files:
            - "${config-path}/internal/format/**"
            - "!$test"
          allow:
            - github.com/reachlabel/reachlabel/internal/format/
            - github.com/reachlabel/reachlabel/internal/ordered
            - github.com/reachlabel/reachlabel/label
          deny: *ours
        input:
          list-mode: lax
          files:
            - "${config-path}/internal/input/**"
            - "!$test"
          allow:
            - github.com/reachlabel/reachlabel/internal/bitmat
            - github.com/reachlabel/reachlabel/internal/format/
            - github.com/reachlabel/reachlabel/internal/input/
            - github.com/reachlabel/reachlabel/internal/ordered
            - github.com/reachlabel/reachlabel/internal/storage/
          deny: *ours
        data:
          list-mode: lax
          files:
            - "${config-path}/{archive,graph,objstore}/*.go"
            - "!$test"
          allow:
            - github.com/reachlabel/reachlabel/internal/bitmat
            - github.com/reachlabel/reachlabel/internal/format/
            - github.com/reachlabel/reachlabel/internal/input/
            - github.com/reachlabel/reachlabel/internal/search
            - github.com/reachlabel/reachlabel/internal/storage/
            - github.com/reachlabel/reachlabel/label
          deny: *ours
        scheme:
          list-mode: lax
          files:
            - "${config-path}/scheme/**"
            - "!$test"
          allow:
            - github.com/reachlabel/reachlabel/graph
            - github.com/reachlabel/reachlabel/internal/bitmat
            - github.com/reachlabel/reachlabel/internal/format/
            - github.com/reachlabel/reachlabel/internal/input/
            - github.com/reachlabel/reachlabel/internal/kernel
            - github.com/reachlabel/reachlabel/internal/outlook
            - github.com/reachlabel/reachlabel/internal/splitmix
            - github.com/reachlabel/reachlabel/internal/storage/bulk
            - github.com/reachlabel/reachlabel/label
            - github.com/reachlabel/reachlabel/scheme/
            - github.com/reachlabel/reachlabel/task
          deny: *ours
        jobs:
          list-mode: lax
          files:
            - "${config-path}/jobs/*.go"
            - "!$test"
          allow:
            - github.com/reachlabel/reachlabel/internal/natsconn/permit
            - github.com/reachlabel/reachlabel/internal/storage/
            - github.com/reachlabel/reachlabel/objstore
            - github.com/reachlabel/reachlabel/task
          deny: *ours
        services:
          list-mode: lax
          files:
            - "${config-path}/{coordinator,worker}/*.go"
            - "!$test"
          allow:
            - github.com/reachlabel/reachlabel/internal/natsconn/permit
            - github.com/reachlabel/reachlabel/internal/observe
            - github.com/reachlabel/reachlabel/internal/ordered
            - github.com/reachlabel/reachlabel/internal/outlook
            - github.com/reachlabel/reachlabel/internal/storage/
            - github.com/reachlabel/reachlabel/jobs
            - github.com/reachlabel/reachlabel/objstore
            - github.com/reachlabel/reachlabel/task
          deny: *ours
        root:
          files:
            - "${config-path}/*.go"
            - "!$test"
          deny:
            - pkg: github.com/reachlabel/reachlabel/internal/check
              desc: only commands, tools and tests use the checks
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets:
      - std-error-handling

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
