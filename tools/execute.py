"""Run a notebook with papermill, in a scratch folder, and keep its output only if it succeeds.

publish NAME              update figures/ and the notebook itself
rerun NAME [-p KEY VALUE] write build/rerun/NAME/ and touch nothing else
"""

import difflib
import logging
import os
import re
import signal
import sys
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import joblib
import nbformat
import papermill
import yaml

from . import files, gallery, kernel, ledger, summary
from .terminal import Terminal

NOTEBOOKS, FIGURES, BUILD = Path("notebooks"), Path("figures"), Path("build")
BAR_LOCK = BUILD / "bar.lock"
# As in papermill, an option beats those above it, wherever it stands on the command line.
OPTIONS = {
    "--parameters_file": "-f",
    "--parameters_yaml": "-y",
    "--parameters": "-p",
    "--parameters_raw": "-r",
}
MOST_WORKERS = 8  # for one notebook, to bound the memory on a machine with very many cores
STOPS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
WIDGET = "application/vnd.jupyter.widget-view+json"


def find(name: str) -> Path:
    """The notebook with this name."""
    known = {path.stem: path for path in sorted(NOTEBOOKS.glob("[0-9]*.ipynb"))}
    if Path(name).stem not in known:
        raise SystemExit(f"NB must be one of {', '.join(known)}, not {name!r}")
    return known[Path(name).stem]


def parse(words: list[str], notebook: Path) -> dict[str, Any]:
    """Read papermill's -f, -y, -p and -r options. The notebook converts and checks the values."""
    by_option: dict[str, dict[str, Any]] = {option: {} for option in OPTIONS.values()}
    while words:
        option = OPTIONS.get(words[0], words[0])
        if option in ("-p", "-r") and len(words) > 2:
            by_option[option][words[1]], words = words[2], words[3:]
        elif option in ("-y", "-f") and len(words) > 1:
            by_option[option] |= _mapping(option, words[1])
            words = words[2:]
        else:
            raise SystemExit(f"PARAMS must be like '-p trials 50000', not {' '.join(words)!r}")
    given = {name: value for values in by_option.values() for name, value in values.items()}
    known = list(papermill.inspect_notebook(str(notebook)))
    for name in given.keys() - known:
        guesses = "".join(
            f" Did you mean {k}?" for k in difflib.get_close_matches(str(name), known, 1)
        )
        raise SystemExit(
            f"{notebook.stem} has no parameter {name!r}.{guesses} It takes {', '.join(known)}."
        )
    return given


def _mapping(option: str, argument: str) -> dict[str, Any]:
    """The parameters in the text of -y or the file of -f."""
    from companion.parameters import read_yaml  # only here, as it loads Matplotlib

    try:
        text = argument if option == "-y" else Path(argument).expanduser().read_bytes()
        values = read_yaml(text)
        if not isinstance(values, dict | None):
            raise ValueError(f"found {values!r}")
    except (OSError, RuntimeError, ValueError, yaml.YAMLError) as error:
        raise SystemExit(f"{option} needs a YAML mapping of parameters: {error}") from None
    return values or {}


def destination(value: Any) -> Path:
    """The folder that `output_dir` names, checked before any time is spent on the run."""
    name = os.path.expanduser(str(value))
    if value is None or isinstance(value, list | dict) or not name or name.startswith("~"):
        raise SystemExit(f"output_dir must be the path of a folder, not {value!r}")
    target = Path(name)
    if target.resolve() in (NOTEBOOKS.resolve(), FIGURES.resolve()):
        raise SystemExit(f"output_dir must not be {target}, which holds the committed results")
    nearest = next(path for path in (target, *target.parents) if os.path.lexists(path))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise SystemExit(f"output_dir cannot be {target}: {nearest} is not a writable folder")
    return target


def workers(notebook: Path) -> dict[str, int]:
    """The parameter that gives a notebook a worker for each core, if it can use workers.

    Notebooks that run together then share the cores, and the last one running has them all.
    """
    takes_workers = "n_jobs" in papermill.inspect_notebook(str(notebook))
    return {"n_jobs": min(joblib.cpu_count(), MOST_WORKERS)} if takes_workers else {}


def run(notebook: Path, parameters: dict[str, Any], folder: Path) -> Any:
    """Execute a notebook, with its files going to `folder`."""
    terminal = Terminal(notebook.stem, BAR_LOCK)
    terminal.say(f"Running {notebook.stem}")
    began = time.monotonic()
    try:
        executed = papermill.execute_notebook(
            str(notebook),
            None,
            parameters={**parameters, "output_dir": str(folder.resolve())},
            engine_name=kernel.ENGINE,
            kernel_name="python3",
            cwd=str(NOTEBOOKS.resolve()),
            progress_bar=False,
            terminal=terminal,
        )
    except papermill.PapermillExecutionError as error:
        cause = f"{error.ename}: {error.evalue}"
        cause = re.sub("The limit is max_work.*", "Ask for fewer trials or hypotheses", cause)
        raise SystemExit(f"{notebook.stem} failed, and nothing was changed.\n{cause}") from None
    except kernel.KernelError as error:
        raise SystemExit(f"{notebook.stem} failed, and nothing was changed.\n{error}") from None
    finally:
        terminal.close()
    for cell in executed.cells:
        if cell.metadata.get("papermill", {}).get("exception"):  # it forgives only sys.exit()
            cause = "A cell called sys.exit(), so the rest did not run."
            raise SystemExit(f"{notebook.stem} failed, and nothing was changed.\n{cause}")
    terminal.say(f"  {notebook.stem} done in {time.monotonic() - began:.0f} s")
    return executed


def tidy(notebook: Any, parameters: dict[str, Any]) -> Any:
    """Remove timings, paths and versions, and show only these of the run's parameters."""
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    cells, count = [], 0
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        cell.metadata = {"tags": tags} if tags else {}
        if "hide-input" in tags:  # the site reads the tag, and JupyterLab reads this
            cell.metadata["jupyter"] = {"source_hidden": True}
        if "injected-parameters" in tags:
            if not parameters:
                continue
            lines = (f"{name} = {value!r}" for name, value in parameters.items())
            cell.source, cell.id = "\n".join(["# This run's parameters", *lines]), "injected"
        if cell.cell_type == "code":
            cell.execution_count = count = count + 1
            cell.outputs = _merged(cell.outputs, count)
        cells.append(cell)
    notebook.cells = cells
    return nbformat.from_dict(notebook)


def _merged(outputs: list[Any], count: int) -> list[Any]:
    """Join printed text, whose pieces depend on timing, and drop the random ids of widgets."""
    kept: list[Any] = []
    for output in outputs:
        output.get("data", {}).pop(WIDGET, None)
        if "execution_count" in output:
            output.execution_count = count
        if kept and output.output_type == "stream" and kept[-1].get("name") == output.name:
            kept[-1].text += output.text
        else:
            kept.append(output)
    return kept


def publish(notebook: Path, scratch: Path) -> None:
    """Replace the committed files one whole file at a time, and write the stamp last."""
    stamp = BUILD / "stamps" / f"{notebook.stem}.done"
    stamp.parent.mkdir(exist_ok=True)
    stamp.unlink(missing_ok=True)
    source = notebook.read_bytes()
    executed = tidy(run(notebook, workers(notebook), scratch), {})
    if notebook.read_bytes() != source:
        raise SystemExit(f"{notebook} was edited during the run, and nothing was changed.")
    targets = {
        path: FIGURES / gallery.place(notebook, str(path.relative_to(scratch)))
        for path in files.under(scratch)
    }
    written = " ".join(map(str, targets.values()))
    nbformat.write(executed, scratch / "notebook")
    (scratch / "rules").write_text(f"{stamp}: {written}\n{written}:\n" if written else "")
    files.place(
        targets | {scratch / "notebook": notebook, scratch / "rules": stamp.with_suffix(".d")}
    )
    record = stamp.with_suffix(".json")
    report = files.remove_stale(FIGURES / notebook.stem, targets.values(), record)
    stamp.touch()
    if (figure := FIGURES / f"{gallery.PAPERS_FIGURE}.png") in targets.values():
        report.append(f"  The paper's figure is ready: {figure}")
    with closing(Terminal(notebook.stem, BAR_LOCK)) as terminal:
        for line in report:
            terminal.say(line)


def rerun(notebook: Path, words: list[str], scratch: Path) -> None:
    """Print the results, and leave the executed notebook and its files in one ignored folder."""
    parameters = parse(words, notebook)
    default = BUILD / "rerun" / notebook.stem
    target = destination(parameters.pop("output_dir", default))
    executed = tidy(run(notebook, parameters, scratch), parameters)
    nbformat.write(executed, scratch / notebook.name)
    if rows := ledger.read([scratch / notebook.name]):
        (scratch / "claims.md").write_text(ledger.render(rows, "."), "utf-8")
    targets = {path: target / path.relative_to(scratch) for path in files.under(scratch)}
    table = Path(str(parameters.get("table"))).expanduser().resolve()
    if table in map(Path.resolve, targets.values()):
        raise SystemExit(f"The results would replace {table}. Choose another output_dir.")
    files.deliver(targets)
    if target == default and not target.is_symlink():  # any other folder is the user's
        for line in files.remove_stale(target, targets.values(), target.with_suffix(".json")):
            print(line, file=sys.stderr)
    with suppress(BrokenPipeError):  # as from `| head`
        for text in summary.results(executed, target):
            print(f"\n{text}")
        print(f"\nThe notebook and its figures are in {target}", flush=True)


def main(command: str, name: str, *words: str) -> None:
    logging.getLogger("papermill").setLevel(logging.ERROR)
    logging.getLogger("asyncio").setLevel(logging.CRITICAL)  # it repeats a Ctrl-C as a traceback
    notebook = find(name)
    BUILD.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=BUILD, prefix="running-") as folder:
        scratch = Path(folder) / "output"
        scratch.mkdir()
        if command == "publish":
            publish(notebook, scratch)
        else:
            rerun(notebook, list(words), scratch)


def _stop(*_: Any) -> None:
    """Interrupt the run once. A second signal would cut short the tidying up."""
    for number in STOPS:
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


if __name__ == "__main__":
    for number in STOPS:
        if signal.getsignal(number) != signal.SIG_IGN:  # nohup, for one, asks us to ignore it
            signal.signal(number, _stop)
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        raise SystemExit(f"Interrupted {sys.argv[2]}. Its earlier files are whole.") from None
    except OSError as error:  # such as a full disk under build/
        raise SystemExit(f"{sys.argv[2]} failed: {error}. Its earlier files are whole.") from None
