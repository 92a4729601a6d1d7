import pytest
from streamlit.components.v2.component_manager import BidiComponentManager

from hvcore.support import isolation
from hvcore.workspace import intake
from pages.server import visitors
from pages.server.jobs import Queue
from pages.server.processes import Processes
from pages.server.workspace import Workspace
from tests.pages.visiting import Idle


@pytest.fixture
def workspace(monkeypatch):
    own = Workspace(Queue(1))
    monkeypatch.setattr(visitors, "workspace", lambda: own)
    monkeypatch.setattr(visitors, "leave_cookie", lambda: None)
    monkeypatch.setattr(Processes, "get_ready", lambda _: None)  # This queue's jobs run in a thread.
    monkeypatch.setattr(intake, "run_apart", lambda work, progress=None: work())  # And files are read here.
    monkeypatch.setattr(isolation, "get_ready", lambda: None)
    # Each AppTest would search all installed packages for components, and ours is not among them.
    monkeypatch.setattr(BidiComponentManager, "discover_and_register_components", lambda *_, **__: None)
    yield own
    own.abandon("")  # Its runs would go on beside the next tests.


@pytest.fixture
def idle_queue(workspace):
    """Jobs run only when the test says so."""
    workspace.queue = Idle()
