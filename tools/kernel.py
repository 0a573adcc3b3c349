"""A papermill engine that runs this very Python, and keeps the kernel's own noise to itself."""

import tempfile
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import Engine, papermill_engines

from .terminal import Terminal

ENGINE = "mshst"
TIMEOUT = 24 * 3600  # seconds a cell; the simulator itself refuses absurd runs
LONGEST_SOCKET = 100  # bytes in the path of a Unix socket


class KernelError(Exception):
    """The kernel itself failed, and not a cell."""


class _Client(PapermillNotebookClient):  # type: ignore[misc]
    terminal: Terminal
    folder: Path
    stopping = False

    def create_kernel_manager(self) -> AsyncKernelManager:
        # With no folder to search, "python3" can only mean the running interpreter.
        self.km = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        # Two kernels that start together can pick the same free port, but not the same file.
        if len(bytes(socket := self.folder / "kernel")) < LONGEST_SOCKET:
            self.km.transport, self.km.ip = "ipc", str(socket)
        return self.km

    def papermill_execute_cells(self) -> None:
        try:
            super().papermill_execute_cells()
        finally:
            self.stopping = True

    def process_message(self, message: dict[str, Any], *where: Any) -> Any:
        if self.stopping:  # after Ctrl-C, joblib warns about the work that was cancelled
            return None
        content = message["content"]
        if "progress" in content.get("metadata", {}):  # from notebooks/companion/workers.py
            self.terminal.draw(content["data"].get("text/plain", ""))
            return None
        if content.get("name") == "stderr":
            self.terminal.warn(content["text"])
        return super().process_message(message, *where)


class _Engine(Engine):  # type: ignore[misc]
    @classmethod
    def execute_managed_notebook(
        cls, nb_man: Any, kernel_name: str, terminal: Terminal, **unused: Any
    ) -> Any:
        client = _Client(nb_man, kernel_name=kernel_name, timeout=TIMEOUT, startup_timeout=120)
        # Jupyter interrupts a kernel to stop it, which the kernel may log as an error.
        with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as log:
            client.terminal, client.folder = terminal, Path(folder)
            try:
                return client.execute(stdout=log, stderr=log)
            except RuntimeError as error:
                log.seek(0)
                last = log.read().decode(errors="replace").splitlines()[-20:]
                raise KernelError("\n".join([str(error), *last])) from None


papermill_engines.register(ENGINE, _Engine)
