from tests.shell_cases import shell  # noqa: F401
