import pytest
from streamlit.components.v2.component_manager import BidiComponentManager

from pages.server import visitors
from pages.server.jobs import Queue
from pages.server.processes import Processes
from pages.server.workspace import Workspace


@pytest.fixture
def workspace(monkeypatch):
    own = Workspace(Queue(1))
    monkeypatch.setattr(visitors, "workspace", lambda: own)
    monkeypatch.setattr(visitors, "leave_cookie", lambda: None)
    monkeypatch.setattr(Processes, "get_ready", lambda _: None)  # This queue's jobs run in a thread.
    # Each AppTest would search all installed packages for components, and ours is not among them.
    monkeypatch.setattr(BidiComponentManager, "discover_and_register_components", lambda *_, **__: None)
    yield own
    own.abandon("")  # Its runs would go on beside the next tests.
