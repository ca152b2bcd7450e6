//! The commands as `cargo install` gives them, run outside the checkout.

use std::{fs, path::Path, process::Command};

use ov_tests::{COMMANDS, Toolchain, cargo, workspace};

use crate::chain::assert_chain_runs;

const LIBRARIES: [&str; 3] = ["ov-io", "ov-chips", "eeprom-fw"];

#[track_caller]
fn succeed(command: &mut Command) {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
}

/// Installs unoptimised, which proves as much and takes a fraction of the time.
fn install(root: &Path) -> Command {
    let mut install = cargo();
    install
        .current_dir(root)
        .args(["install", "--debug", "--root", "."]);
    for setting in [
        "opt-level=0",
        "debug=false",
        "incremental=false",
        "package.cvbs-analyzer.opt-level=0",
        "package.\"*\".debug=false",
    ] {
        install.args(["--config", &format!("profile.dev.{setting}")]);
    }
    install
        .arg("--target-dir")
        .arg(Path::new(env!("CARGO_TARGET_TMPDIR")).join("install"));
    install
}

#[test]
#[ignore = "needs git, and builds everything again"]
fn the_last_commit_installs_from_a_git_url() {
    let root = tempfile::tempdir().unwrap();
    let url = format!("file://{}", workspace().display());
    succeed(
        install(root.path())
            .args(["--locked", "--git", &url])
            .args(COMMANDS),
    );
    assert_chain_runs(&Toolchain(root.path().join("bin")));
}

#[test]
#[ignore = "needs tar, and builds everything again"]
fn the_packaged_crates_install() {
    let root = tempfile::tempdir().unwrap();
    let flags = [
        "package",
        "--workspace",
        "--exclude",
        "ov-tests",
        "--no-verify",
        "--allow-dirty",
        "--target-dir",
    ];
    succeed(cargo().args(flags).arg(root.path()));
    let unpacked = |name: &str| format!("{name}-{}", env!("CARGO_PKG_VERSION"));
    for name in LIBRARIES.into_iter().chain(COMMANDS) {
        succeed(
            Command::new("tar")
                .current_dir(root.path())
                .args(["-xzf", &format!("package/{}.crate", unpacked(name))]),
        );
        let files = fs::read_dir(root.path().join(unpacked(name))).unwrap();
        let files: Vec<_> = files.map(|file| file.unwrap().file_name()).collect();
        assert!(
            // The station is no library, and so has no example programs.
            (["LICENSE-APACHE", "LICENSE-MIT", "examples"].iter())
                .all(|file| files.contains(&file.into())
                    || (name, *file) == ("ov-station", "examples")),
            "{name}: {files:?}"
        );
    }
    for name in COMMANDS {
        let mut install = install(root.path());
        // The packaged libraries stand in for a registry's, and all else is what Cargo.lock fetched.
        for library in LIBRARIES
            .iter()
            .chain(COMMANDS.iter().filter(|_| name == "ov-station").take(3))
        {
            install.args([
                "--config",
                &format!(
                    "patch.crates-io.{library}.path='{}'",
                    root.path().join(unpacked(library)).display()
                ),
            ]);
        }
        succeed(install.args(["--offline", "--path", &unpacked(name)]));
    }
    assert_chain_runs(&Toolchain(root.path().join("bin")));
}
