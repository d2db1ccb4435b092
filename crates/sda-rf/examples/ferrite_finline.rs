//! Gu's ferrite-loaded finline: both directions, exactly and by his transformer network.

use sda_rf::media::Coupling;
use sda_rf::prelude::*;

fn finline(coupling: Coupling) -> Result<Finline, LineError> {
    let ceramic = Dielectric::new(12.5);
    let ferrite =
        Ferrite::from_gauss(ceramic, 5000.0, 500.0, Ferrite::in_plane(0.0)).coupling(coupling);
    Finline::builder()
        .housing(Waveguide::new(4.7e-3, 2.35e-3))
        .substrate(0.25e-3, ferrite)
        .substrate(0.25e-3, ceramic)
        .slot_width(1e-3)
        .build()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("      model  f (GHz)  forward  backward  Δβ (°/mm)  error");
    for coupling in [Coupling::Exact, Coupling::Transformer] {
        let both = finline(coupling)?.nonreciprocity([30e9, 35e9, 40e9])?;
        let modes = both.forward().points().iter().zip(both.backward().points());
        for ((forward, backward), phase) in modes.zip(both.differential_phase()) {
            println!(
                "{:>11}  {:7}  {:.5}   {:.5}  {:9.3}  {:.0e}",
                format!("{coupling:?}"),
                forward.frequency() / 1e9,
                forward.index().re,
                backward.index().re,
                1e-3 * phase.to_degrees(),
                forward.error().max(backward.error()),
            );
        }
    }
    Ok(())
}
