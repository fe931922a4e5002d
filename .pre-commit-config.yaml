# Set up with `pip install pre-commit && pre-commit install`. The version follows constraints.txt.
repos:
  - repo: https://github.com/astral-sh/ruff-pre-commit
    rev: v0.17.8
    hooks:
      - id: ruff-check
        args: [--fix]
      - id: ruff-format
  - repo: local
    hooks:
      - id: mypy
        name: mypy
        entry: make types
        language: system
        files: ^rsra_kernel/
        pass_filenames: false
