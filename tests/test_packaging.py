"""tilecube works when installed outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from urllib.request import urlopen

ROOT = Path(__file__).parents[1]


def test_a_wheel_from_a_git_url_builds_and_serves(tmp_path):
    def run(*command, **options):
        return subprocess.check_output(command, cwd=tmp_path, text=True, **options)

    for name in run("git", "-C", ROOT, "ls-files", "-co", "--exclude-standard").splitlines():
        if (ROOT / name).is_file():
            (tmp_path / "repo" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, tmp_path / "repo" / name)
    git = ["git", "-C", "repo", "-c", "user.name=test", "-c", "user.email=test@example.com"]
    for step in (["init", "-q"], ["add", "-A"], ["commit", "-qm", "Copy", "--no-gpg-sign"]):
        run(*git, *step)
    run(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", f"git+file://{tmp_path}/repo")
    [wheel] = tmp_path.glob("*.whl")
    tops = {name.split("/")[0].split("-")[0] for name in zipfile.ZipFile(wheel).namelist()}
    assert tops == {"tilecube"}
    run(sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", "site", wheel)

    env = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    where = run(sys.executable, "-c", "import tilecube.cli as c; print(c.__file__)", env=env)
    assert where.startswith(str(tmp_path / "site"))
    (tmp_path / "t.csv").write_text("v\n1\n2\n")
    spec = {"source": {"path": "t.csv"}, "dimensions": {"v": {"type": "category"}}}
    (tmp_path / "t.json").write_text(json.dumps(spec))
    tilecube = tmp_path / "site/bin/tilecube"
    assert "Built 2 rows" in run(tilecube, "build", "t.json", "-o", "cube", env=env)
    command = [tilecube, "serve", tmp_path / "cube", "--port", "0", "--no-open"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=env) as server:
        try:
            url = server.stdout.readline().split()[-1]
            assert b"assets/" in urlopen(url).read()
            assert len(urlopen(f"{url}assets/worker.js").read()) > 1000
        finally:
            server.terminate()
