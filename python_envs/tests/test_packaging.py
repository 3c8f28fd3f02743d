"""The package installs as users install it. This needs git, and setuptools from the index."""

import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def run(*command, cwd):
    subprocess.run(command, cwd=cwd, check=True, timeout=600)


def files(package):
    found = [*package.rglob("*.py"), *package.glob("py.typed")]
    return sorted(path.relative_to(package) for path in found)


def test_a_wheel_built_from_a_git_url_installs_the_whole_package(tmp_path):
    repository = tmp_path / "repository"
    shutil.copytree(ROOT / "hpsro_envs", repository / "python_envs/hpsro_envs")
    shutil.copy(ROOT / "pyproject.toml", repository / "python_envs")
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message", "Package"]):
        run(*git, *step, cwd=repository)

    pip = [sys.executable, "-m", "pip"]
    url = f"git+{repository.as_uri()}#subdirectory=python_envs"
    run(*pip, "wheel", "--no-deps", url, cwd=tmp_path)
    (wheel,) = tmp_path.glob("hpsro_envs-*.whl")
    run(*pip, "install", "--no-deps", "--target", "site", wheel, cwd=tmp_path)

    assert files(tmp_path / "site/hpsro_envs") == files(repository / "python_envs/hpsro_envs")
    run(sys.executable, "-m", "hpsro_envs", "--help", cwd=tmp_path / "site")
