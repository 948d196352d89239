"""Connections that go straight to the server that the user named."""

import os

import requests

UNTRUSTED = "has no certificate that is trusted here (REQUESTS_CA_BUNDLE can name your own)"


def direct_session() -> requests.Session:
    """Ask with `allow_redirects=False`, which a session cannot hold."""
    session = requests.Session()
    session.trust_env = False  # A system proxy would see where every patient lives.
    session.verify = os.environ.get("REQUESTS_CA_BUNDLE") or True
    return session
