"""Signing in, accounts and API tokens."""

from datetime import UTC
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Path, Request, Response
from pydantic import AfterValidator, BaseModel, Field, StrictBool

from progon_hub.admin.access import accounts, passwords, tokens
from progon_hub.admin.access.callers import Role
from progon_hub.admin.access.sign_in import LIFE_MS, SecretKind, Session
from progon_hub.problems import clean_text
from progon_hub.reliability.cyclograms.model import Strict
from progon_hub.reliability.records import to_iso
from progon_hub.server.context import TheCaller, TheHub, TheServices, address_of, author_of, services_of

router = APIRouter(tags=["access"])

Password = Annotated[str, Field(description=f"{passwords.MIN_LENGTH} to {passwords.MAX_LENGTH} characters.")]


class Login(Strict):
    name: str
    password: str


class Setup(Strict):
    code: str = Field(description="As `progon serve` printed it.")
    name: str
    password: Password


class LoginLink(Strict):
    code: str


class NewLoginLink(Strict):
    name: str


class PasswordChange(Strict):
    old: str
    new: Password


class NewUser(Strict):
    name: str
    password: Password
    role: Role


class UserChange(Strict):
    role: Role | None = None
    disabled: StrictBool | None = None
    password: Password | None = None


class NewToken(Strict):
    name: Annotated[str, AfterValidator(partial(clean_text, limit=accounts.MAX_NAME_LENGTH)), Field(min_length=1)]
    role: Role


class CallerView(BaseModel):
    name: str
    role: Role
    csrf: str = Field(description="Send it as X-CSRF-Token with each change made with the cookie. Empty for a token.")


class Done(BaseModel):
    pass


class UserView(BaseModel):
    name: str
    role: Role
    disabled: bool


class TokenView(BaseModel):
    id: str
    name: str
    owner: str
    role: Role
    created: str
    revoked: str | None


class IssuedToken(TokenView):
    token: str = Field(description="Shown only now.")


@router.post("/login")
def log_in(body: Login, request: Request, response: Response) -> CallerView:
    """Sets the session cookie."""
    return _signed_in(
        request, response, services_of(request).sign_in.log_in(body.name, body.password, address_of(request))
    )


@router.post("/login/setup")
def set_up(body: Setup, request: Request, response: Response, hub: TheHub) -> CallerView:
    """Makes the first admin and signs them in. It works only while there is no account."""
    session = services_of(request).sign_in.set_up(
        author_of(hub), body.code, body.name, body.password, address_of(request)
    )
    return _signed_in(request, response, session)


@router.post("/login/link")
def log_in_by_link(body: LoginLink, request: Request, response: Response) -> CallerView:
    return _signed_in(request, response, services_of(request).sign_in.follow_link(body.code, address_of(request)))


@router.post("/logout")
def log_out(request: Request, response: Response) -> Done:
    """Ends this session. A token is ended by revoking it."""
    sign_in = services_of(request).sign_in
    sign_in.log_out(request.cookies.get(sign_in.cookie_name, ""))
    response.delete_cookie(sign_in.cookie_name, httponly=True, samesite="strict")
    return Done()


@router.get("/me")
def read_me(caller: TheCaller) -> CallerView:
    return CallerView(**vars(caller))


@router.put("/me/password")
def change_own_password(body: PasswordChange, request: Request, hub: TheHub) -> Done:
    """Ends all the account's sessions, this one too."""
    services_of(request).sign_in.change_password(author_of(hub), body.old, body.new, address_of(request))
    return Done()


@router.get("/users")
def list_users(hub: TheHub) -> list[UserView]:
    with hub.database.reading() as connection:
        return [_user_view(account) for account in accounts.everyone(connection)]


@router.post("/users", status_code=201)
def create_user(body: NewUser, hub: TheHub) -> UserView:
    return _user_view(accounts.add(hub.database, author_of(hub), body.name, body.password, body.role))


@router.patch("/users/{name}")
def change_user(name: str, body: UserChange, hub: TheHub) -> UserView:
    """Changes the keys that it is given. Disabling, or a new password, ends the account's sessions."""
    password_hash = None if body.password is None else passwords.hash_new(body.password, name)
    return _user_view(accounts.change(hub.database, author_of(hub), name, body.role, body.disabled, password_hash))


@router.post("/login-links", status_code=201)
def create_login_link(body: NewLoginLink, services: TheServices, hub: TheHub) -> LoginLink:
    """A code that signs this account in once, within 15 minutes."""
    return LoginLink(code=services.sign_in.make_link(author_of(hub), body.name))


@router.get("/tokens")
def list_tokens(caller: TheCaller, hub: TheHub) -> list[TokenView]:
    """One's own, or everyone's for an admin. Oldest first."""
    with hub.database.reading() as connection:
        return [_token_view(token) for token in tokens.visible_to(connection, caller)]


@router.post("/tokens", status_code=201)
def create_token(body: NewToken, caller: TheCaller, services: TheServices, hub: TheHub) -> IssuedToken:
    """It acts in the caller's name. Its role is no higher than the caller's."""
    with hub.database.writing() as connection:
        token, secret = tokens.issue(
            connection, author_of(hub), caller, body.name, body.role, services.sign_in.now_ms()
        )
    return IssuedToken(**_token_view(token).model_dump(), token=secret)


@router.delete("/tokens/{id}")
def revoke_token(
    token_id: Annotated[str, Path(alias="id")], caller: TheCaller, services: TheServices, hub: TheHub
) -> TokenView:
    """One's own, or anyone's for an admin. It stays in the list."""
    with hub.database.writing() as connection:
        return _token_view(tokens.revoke(connection, author_of(hub), caller, token_id, services.sign_in.now_ms()))


def _signed_in(request: Request, response: Response, session: Session) -> CallerView:
    caller, secret = session
    response.set_cookie(
        services_of(request).sign_in.cookie_name,
        secret,
        max_age=LIFE_MS[SecretKind.SESSION] // 1000,
        secure=request.scope["scheme"] == "https",
        httponly=True,
        samesite="strict",
    )
    return CallerView(**vars(caller))


def _user_view(account: accounts.Account) -> UserView:
    return UserView(name=account.name, role=account.role, disabled=account.disabled)


def _token_view(token: tokens.Token) -> TokenView:
    return TokenView(
        id=token.id,
        name=token.name,
        owner=token.owner,
        role=token.role,
        created=to_iso(token.created_ms * 1000, UTC),
        revoked=None if token.revoked_ms is None else to_iso(token.revoked_ms * 1000, UTC),
    )
