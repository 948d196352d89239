"""Tells the browser of whoever started the app from any other that reaches its port."""

import secrets
import threading

KEY_PARAMETER = "key"

# Made anew at each start and never written down, so a key that leaks is soon worthless.
_lasting_key = secrets.token_urlsafe(24)
_single_use_keys: set[str] = set()
_is_announced = threading.Event()


def announce(address: str) -> None:
    """Print the owner's link, once, where only they can see it."""
    if not _is_announced.is_set():
        _is_announced.set()
        link = f"{address}/?{KEY_PARAMETER}={_lasting_key}"
        print(f"\n  Your own link to hssp, with all that you keep. Do not share it:\n  {link}\n", flush=True)


def single_use_link(address: str) -> str:
    """For starting a browser, whose command line other users of the computer may be able to read."""
    _single_use_keys.add(key := secrets.token_urlsafe(24))
    return f"{address}/?{KEY_PARAMETER}={key}"


def admits(key: str) -> bool:
    try:
        _single_use_keys.remove(key)
    except KeyError:
        return secrets.compare_digest(key.encode(errors="replace"), _lasting_key.encode())
    return True
