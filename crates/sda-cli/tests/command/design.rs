//! `sda synthesise` and `sda sensitivity`.

use crate::{case, json, sda, text};

const LINE: &str = "frequencies = [\"10 GHz\"]\n[boundary]\nbottom = \"metal\"\ntop = \"open\"\nwidth = \"5 mm\"\n[[layer]]\nthickness = \"0.635 mm\"\neps_r = 9.8\nstrips = [{ center = 0, width = 0.001 }]\n";

#[test]
fn a_synthesised_width_gives_the_impedance_in_a_sweep() {
    let width = json("synthesise --z0 50", LINE)["parameters"][0]["value"].to_string();
    let mode = &json("sweep", LINE.replace("0.001", &width))["points"][0]["modes"][0];
    assert!((mode["z_strips_ohm"][0][0].as_f64().unwrap() - 50.0).abs() < 1e-4);
}

#[test]
fn a_wrong_name_or_target_says_what_is_allowed() {
    for (options, allowed) in [
        ("synthesise --z0 50 --vary gap1", "width1, thickness1"),
        ("synthesise --z0 500", "must be from"),
    ] {
        let output = sda(options, LINE);
        assert!(
            !output.status.success() && String::from_utf8_lossy(&output.stderr).contains(allowed),
            "{output:?}"
        );
    }
}

#[test]
fn sensitivities_have_a_row_for_each_parameter() {
    let csv = text("sensitivity --format csv", case("dielectric/microstrip-coupled"));
    let names: Vec<&str> = csv.lines().filter_map(|line| line.split(',').next()).collect();
    assert_eq!(names, ["parameter", "width1", "gap1", "thickness1", "eps_r1"]);
}
