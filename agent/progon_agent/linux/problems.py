"""Troubles that the technician can put right. The command prints them without a traceback."""


class AgentError(Exception):
    pass


class ConfigError(AgentError):
    def __init__(self, file: object, problems: list[tuple[str, str]]) -> None:
        super().__init__("\n".join(": ".join(filter(None, (str(file), place, cause))) for place, cause in problems))
        self.problems = problems
