"""The folder that stands in for a mail server."""

import os
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from email.message import EmailMessage
from pathlib import Path

from ledger import disk


def write_whole(path: Path, data: bytes) -> None:
    """A reader sees the whole file or none of it, after a power cut too."""
    draft = path.with_name(f".{os.getpid()}-{threading.get_ident()}.parcial")
    try:
        disk.replace_whole(path, data, draft, 0o666)
    finally:
        draft.unlink(missing_ok=True)


@dataclass(frozen=True)
class Outbox:
    folder: Path

    def send(self, message: EmailMessage, recipients: Sequence[str]) -> dict[str, str]:
        """The file is named after the Message-ID, so a message written twice is one file."""
        name = message["Message-ID"].lstrip("<").partition("@")[0]
        try:
            self.folder.mkdir(mode=0o700, exist_ok=True)
            write_whole(self.folder / f"{name}.eml", message.as_bytes())
        except OSError as error:
            return dict.fromkeys(recipients, f"Não foi possível gravar em {self.folder}: {error.strerror}.")
        return {}
