//! The commands together, as users run them.

mod chain;
mod conventions;
mod install;
mod released;

use std::{path::Path, sync::LazyLock};

use ov_tests::Toolchain;

static BUILT: LazyLock<Toolchain> =
    LazyLock::new(|| Toolchain::build(&["--bins", "--tests"]).unwrap());

/// Runs a command line that must succeed, and returns what it printed.
#[track_caller]
fn run(toolchain: &Toolchain, folder: &Path, line: &str) -> String {
    let output = toolchain.command(folder, line).output().unwrap();
    let [out, errors] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(
        output.status.success(),
        "{line}: {}\n{out}{errors}",
        output.status
    );
    out
}
