"""Five students on one JupyterHub, on loopback: python -m tests.benchmarks.bench_class

Needs jupyterhub in this environment and configurable-http-proxy on PATH. It runs the shipped
configuration, with throwaway accounts in place of the system's. All five run the Liu lesson at once
and then drag L; in a second round one of them runs a long search meanwhile.
"""

import asyncio
import json
import os
import secrets
import statistics
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path

import nbformat
import psutil
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from labkit.course.launch import kernel_environment
from tests.browser.lab import free_port, wait_for

ROOT = Path(__file__).parents[2]
STUDENTS = [f"student{number}" for number in range(1, 6)]
TOKEN = secrets.token_hex(16)
HEADERS = {"Authorization": f"token {TOKEN}"}
TRIAL = """
load_subconfig({shipped!r})
c.JupyterHub.bind_url = "http://127.0.0.1:{ports[0]}"
c.JupyterHub.hub_bind_url = "http://127.0.0.1:{ports[1]}"
c.ConfigurableHTTPProxy.api_url = "http://127.0.0.1:{ports[2]}"
c.JupyterHub.authenticator_class = "null"
c.JupyterHub.spawner_class = "simple"
c.SimpleLocalProcessSpawner.home_dir_template = {home!r} + "/{{username}}"
c.Spawner.args += ["--allow-root"]
c.JupyterHub.services = [{{"name": "trial", "api_token": {token!r}}}]
scopes = ["admin:users", "admin:servers", "access:servers"]
c.JupyterHub.load_roles = [{{"name": "trial", "services": ["trial"], "scopes": scopes}}]
"""


async def call(url, method="GET"):
    request = HTTPRequest(
        url, method, HEADERS, "{}" if method == "POST" else None, request_timeout=120
    )
    return json.loads((await AsyncHTTPClient().fetch(request)).body or "{}")


async def join(address, name):
    """Log a student in, and return a connection to a kernel of theirs."""
    await call(f"http://{address}/hub/api/users/{name}", "POST")
    await call(f"http://{address}/hub/api/users/{name}/server", "POST")
    for _ in range(240):
        if (await call(f"http://{address}/hub/api/users/{name}"))["server"]:
            break
        await asyncio.sleep(0.5)
    await call(f"http://{address}/user/{name}/api/contents/my-lessons/01-liu.ipynb?content=0")
    kernel = await call(f"http://{address}/user/{name}/api/kernels", "POST")
    url = f"ws://{address}/user/{name}/api/kernels/{kernel['id']}/channels"
    return await websocket_connect(HTTPRequest(url, headers=HEADERS))


async def run(socket, code):
    """Seconds until the kernel has run the code and sent all its updates."""
    header = {
        "msg_id": uuid.uuid4().hex,
        "msg_type": "execute_request",
        "session": "trial",
        "version": "5.3",
    }
    content, start = {"code": code, "silent": False}, time.perf_counter()
    await socket.write_message(
        json.dumps(
            {
                "header": header,
                "parent_header": {},
                "metadata": {},
                "content": content,
                "channel": "shell",
            }
        )
    )
    while True:
        raw = await asyncio.wait_for(socket.read_message(), 300)
        if isinstance(raw, str):
            reply = json.loads(raw)
            assert reply["msg_type"] != "error", reply["content"]
            if (
                reply["parent_header"].get("msg_id") == header["msg_id"]
                and reply["content"].get("execution_state") == "idle"
            ):
                return time.perf_counter() - start


async def run_all(socket):
    cells = nbformat.read(ROOT / "notebooks/01-liu.ipynb", as_version=4).cells
    return sum([await run(socket, cell.source) for cell in cells if cell.cell_type == "code"])


async def drag(socket):
    times = []
    for value in range(24, 49):
        times.append(await run(socket, f"app.controls['pencil_l'].value = {value}"))
        await asyncio.sleep(0.1)
    return 1000 * statistics.median(times)


def memory_mb(hub, name):
    """The resident memory of a student's server and kernel."""
    own = [
        p
        for p in psutil.Process(hub.pid).children(recursive=True)
        if p.environ().get("JUPYTERHUB_USER") == name
    ]
    return sum(process.memory_info().rss for process in own) / 1e6


async def lesson(hub, address):
    sockets = await asyncio.gather(*(join(address, name) for name in STUDENTS))
    ran = await asyncio.gather(*map(run_all, sockets))
    alone = await drag(sockets[0])
    together = await asyncio.gather(*map(drag, sockets))
    search = "lk.synthesize(lk.load_case('fuchs-planar-focused'), 'fewest', seconds=10)"
    _, *beside = await asyncio.gather(run(sockets[0], search), *map(drag, sockets[1:]))
    print(f"One student alone: {alone:.0f} ms a step of L")
    for name, seconds, step, busy in zip(STUDENTS, ran, together, [None, *beside], strict=True):
        other = "runs the search" if busy is None else f"{busy:.0f} ms beside a search"
        print(
            f"{name}: {memory_mb(hub, name):.0f} MB, Run All {seconds:.0f} s, {step:.0f} ms a "
            f"step; {other}"
        )


def main():
    with tempfile.TemporaryDirectory() as home:
        ports, log = [free_port() for _ in range(3)], Path(home, "hub.log")
        shipped = str(ROOT / "docs/jupyterhub_config.py")
        Path(home, "trial.py").write_text(
            TRIAL.format(shipped=shipped, ports=ports, home=home, token=TOKEN)
        )
        command = [sys.executable, "-m", "jupyterhub", "-f", "trial.py"]
        environment = os.environ | {"PATH": kernel_environment()["PATH"]}
        with log.open("w") as file:
            hub = subprocess.Popen(command, cwd=home, env=environment, stdout=file, stderr=file)
        try:
            wait_for(f"http://127.0.0.1:{ports[1]}/hub/api", hub, log)
            time.sleep(3)  # For the proxy's routes.
            asyncio.run(lesson(hub, f"127.0.0.1:{ports[0]}"))
        except Exception:
            print(log.read_text()[-3000:], file=sys.stderr)
            raise
        finally:
            hub.terminate()
            hub.wait(60)


if __name__ == "__main__":
    main()
