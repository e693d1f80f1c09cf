"""The least role for each route of the API. The guard enforces it, and the schema shows it."""

import json
from functools import cached_property
from re import Pattern
from typing import Any

from fastapi import FastAPI
from fastapi.routing import iter_route_contexts
from starlette.routing import compile_path

from progon_hub.admin.access.callers import Role
from progon_hub.problems import MAX_TEXT_LENGTH

API = "/api/v1/"
LOGIN_PATHS = (f"{API}login", f"{API}login/setup", f"{API}login/link", f"{API}join")
READING_METHODS = ("GET", "HEAD")

# By the name of the route's function. A GET that is not here needs a viewer; anything else, an admin.
LEAST_ROLES = {
    "log_out": Role.VIEWER,
    "change_own_password": Role.VIEWER,
    "create_token": Role.VIEWER,
    "revoke_token": Role.VIEWER,
    "check_cyclogram": Role.VIEWER,
    "calculate": Role.VIEWER,
    "verify_hub": Role.VIEWER,
    "assign_units": Role.OPERATOR,
    "take_unit_off": Role.OPERATOR,
    "start_campaign": Role.OPERATOR,
    "close_cycle": Role.OPERATOR,
    "pause_campaign": Role.OPERATOR,
    "report_failure": Role.OPERATOR,
    "enter_actuations": Role.OPERATOR,
    "release_unit": Role.OPERATOR,
    "create_campaign": Role.ENGINEER,
    "correct_carried": Role.ENGINEER,
    "change_method": Role.ENGINEER,
    "enter_particulars": Role.ENGINEER,
    "change_lab": Role.ADMIN,
    "classify_failure": Role.ENGINEER,
    "rule_on_doubt": Role.ENGINEER,
    "withdraw_stand": Role.ENGINEER,
    "finish_campaign": Role.ENGINEER,
    "read_alert_settings": Role.ADMIN,
    "change_alert_settings": Role.ADMIN,
    "send_test_alert": Role.ADMIN,
    "preview_classification": Role.VIEWER,
    "register_units": Role.OPERATOR,
    "upload_units": Role.OPERATOR,
    "unregister_unit": Role.OPERATOR,
    "record_mechanical_stage": Role.OPERATOR,
    "enter_measurements": Role.OPERATOR,
    "enter_hand_cycle": Role.OPERATOR,
    "void_hand_cycle": Role.OPERATOR,
    "log_repair": Role.OPERATOR,
    "attach_photo": Role.OPERATOR,
    "upload_cyclogram": Role.ENGINEER,
    "close_restore": Role.ENGINEER,
    "sign_verdict": Role.APPROVER,
    "list_hub_actions": Role.ADMIN,
    "create_stand_code": Role.ADMIN,
    "list_stand_credentials": Role.ADMIN,
    "revoke_stand": Role.ADMIN,
    "list_users": Role.ADMIN,
    "create_user": Role.ADMIN,
    "change_user": Role.ADMIN,
    "create_login_link": Role.ADMIN,
}

_WHY = {
    "name": "why",
    "in": "query",
    "required": False,
    "description": "The reason for the change, kept in the audit log.",
    "schema": {"type": "string", "maxLength": MAX_TEXT_LENGTH},
}


def least_role(function_name: str, method: str) -> Role:
    return LEAST_ROLES.get(function_name, Role.VIEWER if method in READING_METHODS else Role.ADMIN)


class Rules:
    """Finds the route by itself, since FastAPI parses a body before it runs any dependency."""

    def __init__(self, app: FastAPI) -> None:
        self._app, self._plain_schema = app, app.openapi

    def needed(self, method: str, path: str) -> Role:
        names = (name for pattern, methods, name in self._routes if method in methods and pattern.match(path))
        return least_role(next(names, ""), method)

    @cached_property
    def schema(self) -> dict[str, Any]:
        # FastAPI tells two models of one name apart by their modules. Generated clients know them by these names.
        schema: dict[str, Any] = json.loads(json.dumps(self._plain_schema()).replace("__server__api__", "__web__"))
        for path, operations in schema["paths"].items():
            for method, operation in operations.items():
                if path in LOGIN_PATHS:
                    operation.pop("security", None)
                elif path.startswith(API):
                    operation["x-role"] = self.needed(method.upper(), path).value
                    if method.upper() not in READING_METHODS:
                        operation.setdefault("parameters", []).append(_WHY)
        return schema

    @cached_property
    def _routes(self) -> list[tuple[Pattern[str], set[str], str]]:
        return [
            (compile_path(route.path)[0], route.methods, route.name or "")
            for route in iter_route_contexts(self._app.routes)
            if route.path and route.methods
        ]
