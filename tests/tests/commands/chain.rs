//! From artwork, through a part, to video.

use std::{env, fs, path::PathBuf};

use ov_tests::{CHAIN, STATION, Toolchain, copy_examples};

use crate::{BUILT, run};

/// Runs the demo's chain outside the checkout.
pub(crate) fn assert_chain_runs(toolchain: &Toolchain) {
    let folder = tempfile::tempdir().unwrap();
    copy_examples(folder.path()).unwrap();
    let printed = CHAIN.map(|(_, line)| run(toolchain, folder.path(), line));
    assert!(
        printed[5].starts_with("PASS") && printed[8].starts_with("PASS"),
        "{printed:#?}"
    );
    let read = |name: &str| fs::read(folder.path().join(name)).unwrap();
    assert_eq!(read("rear-view.bin"), read("read-back.bin"));
    assert!(read("fixture/eeprom.bin").starts_with(&read("rear-view.bin")));
    assert!(
        ["preview.png", "difference.png"]
            .iter()
            .all(|name| read(name).starts_with(b"\x89PNG"))
    );
    assert!((50_000..2_000_000).contains(&read("report.html").len()));

    let mistaken = toolchain
        .command(folder.path(), "overlay-compiler inspect preview.png")
        .output();
    assert!(String::from_utf8_lossy(&mistaken.unwrap().stderr).contains("it is a picture"));

    let [test, report] = STATION;
    let tested = run(
        toolchain,
        folder.path(),
        &format!("{test} --serial SN000001"),
    );
    assert!(tested.ends_with("PASS SN000001\n"), "{tested}");
    assert!(read("bench/eeprom.bin").starts_with(&read("rear-view.bin")));
    assert!(run(toolchain, folder.path(), report).contains("100.0 %, 1 of 1"));

    // The same video must not pass for another car's guide lines.
    run(
        toolchain,
        folder.path(),
        "overlay-compiler build rear-view.toml --variant van -o van.bin",
    );
    let other = toolchain
        .command(
            folder.path(),
            "cvbs-analyzer overlay capture.wav --reference scene.wav --eeprom van.bin",
        )
        .output();
    assert_eq!(other.unwrap().status.code(), Some(1));
}

#[test]
fn the_demos_chain_ends_in_a_verified_overlay() {
    assert_chain_runs(&BUILT);
}

#[test]
fn the_demos_lot_has_good_units_and_bad_ones() {
    let folder = tempfile::tempdir().unwrap();
    copy_examples(folder.path()).unwrap();
    let serials = fs::File::open(folder.path().join("serials.txt")).unwrap();
    let tested = BUILT
        .command(folder.path(), STATION[0])
        .stdin(serials)
        .output()
        .unwrap();
    assert_eq!(
        (
            tested.status.code(),
            &*String::from_utf8_lossy(&tested.stderr)
        ),
        (Some(1), "")
    );
    let report = run(&BUILT, folder.path(), STATION[1]);
    assert!(
        ["4 of 6", "dead_pixels", "mains_hum"]
            .iter()
            .all(|words| report.contains(words)),
        "{report}"
    );
}

#[test]
fn the_fixture_persists_the_sync_bytes_that_the_compiler_gives() {
    let folder = tempfile::tempdir().unwrap();
    copy_examples(folder.path()).unwrap();
    fs::create_dir(folder.path().join("rig")).unwrap();
    fs::write(
        folder.path().join("rig/fixture.toml"),
        "part = \"25LC128\"\nsensors = [\"OV7949\", \"OV7949\"]\n",
    )
    .unwrap();
    for line in [
        "overlay-compiler build logo.svg -o plain.bin --set brightness=0x20",
        "overlay-compiler build logo.svg -o master.bin --set brightness=0x20 --sync master",
        "eeprom-prog write plain.bin --port sim:rig --part 25LC128",
        "eeprom-prog sync --master 0 --persist --port sim:rig --part 25LC128",
        "eeprom-prog verify master.bin --port sim:rig --part 25LC128",
    ] {
        run(&BUILT, folder.path(), line);
    }
    assert_ne!(
        fs::read(folder.path().join("plain.bin")).unwrap(),
        fs::read(folder.path().join("master.bin")).unwrap()
    );
}

#[test]
#[ignore = "needs the corpus in OV_CORPUS"]
fn a_pngsuite_picture_compiles_programs_and_reads_back_the_same() {
    let corpus = PathBuf::from(env::var_os("OV_CORPUS").expect("OV_CORPUS names the corpus"));
    let folder = tempfile::tempdir().unwrap();
    fs::copy(
        corpus.join("images/pngsuite/tbbn3p08.png"),
        folder.path().join("logo.png"),
    )
    .unwrap();
    for line in [
        "overlay-compiler build logo.png -o logo.bin",
        "eeprom-prog write logo.bin --port sim:rig --part 25LC128",
        "eeprom-prog read -o whole.bin --port sim:rig --part 25LC128",
    ] {
        run(&BUILT, folder.path(), line);
    }
    let [image, whole] =
        ["logo.bin", "whole.bin"].map(|name| fs::read(folder.path().join(name)).unwrap());
    assert!(
        image[0x20..].iter().any(|&byte| byte != 0),
        "the overlay is empty"
    );
    assert_eq!((whole.len(), &whole[..image.len()]), (16_384, &image[..]));
}
