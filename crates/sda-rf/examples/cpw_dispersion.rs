//! The effective permittivity and impedance of a coplanar waveguide on alumina.

use sda_rf::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let line = CoplanarLine::builder()
        .substrate(0.635e-3, Dielectric::new(9.8))
        .strip_width(0.25e-3)
        .gap(0.1e-3)
        .build()?;
    let curve = line.dispersion([0.0, 1e9, 10e9, 40e9])?;
    for (mode, z0) in curve.points().iter().zip(curve.z0()) {
        println!(
            "{:4} GHz: ε_eff = {:.5}, Z0 = {:.3} Ω",
            mode.frequency() / 1e9,
            mode.eps_eff(),
            z0.re
        );
    }
    Ok(())
}
