"""Sending a server the requests that schemathesis makes from its OpenAPI schema."""

import subprocess

from tests.helpers.processes import environment

CHECKS = "not_a_server_error,content_type_conformance,response_schema_conformance"


def assert_sound(schema_url, folder, *headers, **parameters):
    """No answer is a server's error, or differs from the schema. A 503 is given on purpose.

    `parameters` fixes some values, so that requests get as far as a real account.
    """
    (folder / "schemathesis.toml").write_text(
        '[checks.not_a_server_error]\nexpected-statuses = ["2xx", "3xx", "4xx", "503"]\n'
        + "[parameters]\n"
        + "".join(f'{name} = "{value}"\n' for name, value in parameters.items())
    )
    command = ["schemathesis", "run", schema_url, "--checks", CHECKS, "--seed", "1"]
    command += ["--max-examples", "50", "--phases", "coverage,fuzzing", "--no-color"]
    command += [f"--header={header}" for header in headers]
    result = subprocess.run(
        command, cwd=folder, env=environment(), capture_output=True, text=True, timeout=900
    )
    assert result.returncode == 0, result.stdout + result.stderr
