//! `sda section` and `sda junction`.

use crate::{case, json, sda, text};
use sda_rf::prelude::*;
use std::path::Path;

#[test]
fn a_section_is_saved_as_it_is_printed() {
    let printed = json(
        "section --length 20mm --reference 75 --output line.s2p --plot line.svg",
        case("dielectric/microstrip-open"),
    );
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let saved = Network::read_touchstone(folder.join("line.s2p")).unwrap();
    assert_eq!(saved.references(), [75.0; 2]);
    assert!(
        (printed["points"][0]["s"][1][0][1].as_f64().unwrap() - saved.s()[[0, 1, 0]].im).abs()
            < 1e-15
    );
    assert!(std::fs::read_to_string(folder.join("line.svg")).unwrap().contains("dB"));
}

#[test]
fn a_junction_turns_by_45_degrees_unless_given_a_length() {
    let line = case("ferrite/fcl-coplanar-ferrite");
    let length = |options: &str| json(options, &line)["length_m"].as_f64().unwrap();
    assert!((length("junction") / 24.78e-3 - 1.0).abs() < 0.015);
    assert!(
        (length("junction --model coupled-mode --correct-to 25GHz") / 25.47e-3 - 1.0).abs() < 0.05
    );
    assert!(text("junction --length 1cm", &line).starts_with("Length: 10.0000 mm"));
}

#[test]
fn what_cannot_be_a_network_is_refused() {
    for (options, reason) in [
        ("junction", "symmetric pair"),
        ("section --length -1mm", "length"),
        ("section --length 1mm --output wrong.s3p", "port"),
    ] {
        let output = sda(options, case("dielectric/microstrip-open"));
        assert!(
            !output.status.success() && String::from_utf8_lossy(&output.stderr).contains(reason),
            "{output:?}"
        );
    }
}
