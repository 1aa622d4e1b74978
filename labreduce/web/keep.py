"""`serve --keep DIR`: the folder in which the uploads and the link outlive the server."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pydantic import BaseModel, ValidationError

from labreduce.errors import InputError
from labreduce.store.disk import locked, replace_file

_UPLOADS = "labreduce-uploads"  # all else in the folder is left alone
_LINK, _LOCK = "link.json", "server.lock"
_OWNER_ONLY = 0o700


class Link(BaseModel, frozen=True):
    """What must be the same for a link that was given out to work again."""

    port: int
    token: str
    ta_token: str


@contextmanager
def kept_folder(keep: Path) -> Iterator[Path]:
    """The folder for the uploads. Only one server at a time may have it."""

    def refuse() -> None:
        raise InputError("another `labreduce serve` keeps its work here. Stop that, or name another folder.", str(keep))

    with ExitStack() as stack:
        try:
            (keep / _UPLOADS).mkdir(_OWNER_ONLY, parents=True, exist_ok=True)
            stack.enter_context(locked(keep / _UPLOADS / _LOCK, on_wait=refuse))
        except OSError as error:
            raise _cannot_write(keep, error) from None
        yield keep / _UPLOADS


def read_link(folder: Path) -> Link | None:
    """None at the first start."""
    try:
        return Link.model_validate_json((folder / _LINK).read_bytes())
    except (OSError, ValidationError):
        return None


def write_link(folder: Path, link: Link) -> None:
    try:
        replace_file(folder / _LINK, link.model_dump_json().encode())
    except OSError as error:
        raise _cannot_write(folder, error) from None


def _cannot_write(folder: Path, error: OSError) -> InputError:
    return InputError(f"the work cannot be kept here ({error.strerror}). Give --keep another folder.", str(folder))
