"""Sheets that arrive by e-mail.

Nobody is looking when one is filed, so any doubt holds it for a reviewer:

- the sender is unknown or failed the check;
- the message has no sheet or no credible time of receipt, or is damaged or too large;
- a sheet is unreadable, has another bank's codes, could correct two cases, or is the one an opinion refused;
- half of its rows are in another case, or in another sheet of the message;
- as a correction it would drop a period, or most of the right rows;
- it is on record with a later date of receipt.
"""

from verifier.cases.inbox.mailbox import mailbox_is_set
from verifier.cases.inbox.receiving import receive_message
from verifier.cases.inbox.register import (
    Handled,
    Held,
    attachment,
    held_messages,
    message_file,
    message_text,
    recent_messages,
    show_message,
)
from verifier.cases.inbox.reviewing import dismiss_held, file_held

__all__ = [
    "Handled",
    "Held",
    "attachment",
    "dismiss_held",
    "file_held",
    "held_messages",
    "mailbox_is_set",
    "message_file",
    "message_text",
    "receive_message",
    "recent_messages",
    "show_message",
]
