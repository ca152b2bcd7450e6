"""Records what a release stores and prints, so that later releases can be held to it.

    python3 tests/released/record.py FOLDER_OF_ITS_COMMANDS tests/released/COMMIT

Run it from a checkout of that release. `tests/tests/commands/released.rs` reads the result.
"""

import json
import re
import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

COMMANDS = ["overlay-compiler", "eeprom-prog", "cvbs-analyzer", "ov-station"]
PART = "--part 25LC640A"

TYPED_FILES = {
    "limits.toml": """version = 1
extends = "ov7949"

[limits]
snr = { low = 45, source = "Drawing 12" }
sync_width = { high = "4.75us" }
sch_phase = { off = true }

[ntsc]
setup = { low = "6.5 IRE", high = "60mV" }
""",
    "bench/fixture.toml": """part = "25LC640A"
sensors = ["OV7949", "OV7949"]

[channel.1]
crystal_ppm = 30
""",
    "line.toml": """version = 1
project = "rear-view.toml"
part = "25LC640A"
fixture = "sim:line-bench"
scope = "sim"
station = "Line 1"
""",
}

STORING = [
    "overlay-compiler build rear-view.toml -o rear-view.bin",
    *(f"overlay-compiler build logo.svg -o logo.{kind} --cell 5" for kind in ["bin", "hex", "srec"]),
    "overlay-compiler target -o target.bin",
    "cvbs-analyzer synth -o target.wav --eeprom target.bin",
    "cvbs-analyzer calibrate target.wav --eeprom target.bin -o chip.toml",
    "overlay-compiler build logo.svg -o profiled.bin --cell 5 --profile chip.toml",
    f"eeprom-prog batch logo.bin --wait serial --log log.csv --port sim:bench {PART}",
    f"eeprom-prog protect half --port sim:bench {PART}",
    "eeprom-prog sensor set mirror=on BRT=0x21 --port sim:bench",
    "eeprom-prog sensor dump -o registers.txt --port sim:bench",
    "ov-station run line.toml --serial SN000001",
]

# A later release must give the same values for these, which read the stored files.
SAME_VALUES = [
    *(f"overlay-compiler inspect logo.{kind}" for kind in ["bin", "hex", "srec"]),
    "overlay-compiler diff rear-view.bin rear-view-van.bin",
    f"eeprom-prog status --port sim:bench {PART}",
    f"eeprom-prog read -o whole.bin --port sim:bench {PART}",
    f"eeprom-prog verify logo.hex --port sim:bench {PART}",
    f"eeprom-prog blank-check --port sim:bench {PART}",
    "eeprom-prog sensor identify --port sim:bench",
    "eeprom-prog sensor get mirror BRT --port sim:bench",
    f"eeprom-prog write logo.srec --port sim:new {PART}",
    f"eeprom-prog erase --no-backup --port sim:new {PART}",
    "ov-station show line.toml SN000001",
    "ov-station report line.toml",
]

# For these it must give the same keys and types. It may correct their values.
SAME_KEYS = [
    "overlay-compiler build logo.svg -o new.bin",
    "overlay-compiler target -o target.bin",
    "eeprom-prog parts 25LC640A",
    "eeprom-prog sync --master 0 --frames 20 --port sim:bench",
    f"eeprom-prog batch logo.bin --wait serial --log new.csv --port sim:line {PART}",
    "cvbs-analyzer synth -o bars.wav --noise 2mV",
    "cvbs-analyzer synth -o target.wav --eeprom target.bin",
    "cvbs-analyzer info bars.wav",
    "cvbs-analyzer check bars.wav --limits ov7949",
    "cvbs-analyzer decode bars.wav -o frame.png",
    "cvbs-analyzer plot bars.wav -o plots.svg",
    "cvbs-analyzer overlay target.wav --eeprom target.bin",
    "cvbs-analyzer calibrate target.wav --eeprom target.bin -o new.toml",
]

ON_THE_WIRE = [
    f"eeprom-prog write logo.bin --protect quarter {PART}",
    "eeprom-prog sensor get BRT",
]


def words(programs: Path, line: str) -> list[str]:
    name, *rest = line.split()
    return [str(programs / name), *rest]


def run(programs: Path, folder: Path, line: str) -> subprocess.CompletedProcess[str]:
    done = subprocess.run(
        words(programs, line), cwd=folder, input="SN1\n", capture_output=True, text=True, check=False
    )
    if done.returncode not in (0, 1):
        sys.exit(f"{line}: {done.stderr}")
    return done


def flags(programs: Path, command: str) -> Iterator[str]:
    """A line for the command and for each subcommand, with its long and short flags."""
    text = run(programs, Path(), f"{command} --help").stdout
    rows = re.findall(r"^ {2,6}(?:(-\w), )?(--[\w-]+)", text, re.MULTILINE)
    yield f"{command}: {' '.join(flag for row in rows for flag in row if flag)}\n"
    listing = text.partition("Commands:\n")[2].partition("\n\n")[0]
    for name in re.findall(r"^  ([a-z-]+)", listing, re.MULTILINE):
        if name != "help":
            yield from flags(programs, f"{command} {name}")


def frame(peer: socket.socket) -> bytes:
    """The bytes up to the end of the next frame of the wire protocol. None are left at the end."""
    data = b""
    while not re.search(rb"[\xa5\xa6][^\0]+\0", data):
        byte = peer.recv(1)
        if not byte:
            return b""
        data += byte
    return data


def wire(programs: Path, folder: Path) -> Iterator[str]:
    """Each request of the host and the simulated fixture's reply, in hexadecimal."""
    line = f"eeprom-prog simulate served {PART} --listen 127.0.0.1:0"
    fixture = subprocess.Popen(words(programs, line), cwd=folder, stdout=subprocess.PIPE, text=True)
    try:
        assert fixture.stdout
        port = int(re.findall(r"127\.0\.0\.1:(\d+)", fixture.stdout.readline())[0])
        with (
            socket.create_connection(("127.0.0.1", port)) as served,
            socket.create_server(("127.0.0.1", 0)) as relay,
        ):
            for line in ON_THE_WIRE:
                line += f" --timeout 60 --port tcp:127.0.0.1:{relay.getsockname()[1]}"
                with subprocess.Popen(words(programs, line), cwd=folder), relay.accept()[0] as host:
                    while request := frame(host):
                        served.sendall(request)
                        reply = frame(served)
                        host.sendall(reply)
                        yield f"{request.hex()} {reply.hex()}\n"
    finally:
        fixture.kill()


def main(programs: Path, out: Path) -> None:
    stored = out / "stored"
    shutil.copytree("examples", stored)
    for name, text in TYPED_FILES.items():
        (stored / name).write_text(text)
    for line in STORING:
        run(programs, stored, line).check_returncode()
    for name in ["target.bin", "target.wav", "bench/.lock"]:
        (stored / name).unlink()

    with tempfile.TemporaryDirectory() as scratch, (out / "answers.jsonl").open("w") as answers:
        folder = Path(shutil.copytree(stored, scratch, dirs_exist_ok=True))
        for line in SAME_VALUES + SAME_KEYS:
            done = run(programs, folder, f"{line} --json")
            answer = {"line": line, "same_values": line in SAME_VALUES, "status": done.returncode}
            print(json.dumps(answer | {"json": json.loads(done.stdout)}), file=answers)
        (out / "wire.txt").write_text("".join(wire(programs, folder)))
    (out / "flags.txt").write_text("".join(row for name in COMMANDS for row in flags(programs, name)))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())
