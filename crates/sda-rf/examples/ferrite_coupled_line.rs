//! Marynowski's coplanar ferrite coupled line: its two modes, their magnetic loss, and the length
//! over which they turn the field by 45°.

use sda_rf::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let ferrite = Ferrite::new(Dielectric::new(13.3), 239e3, 0.0, [0.0, 0.0, 1.0])
        .gyromagnetic_ratio(35_200.0)
        .linewidth(30e3);
    let line = CoplanarFcl::builder()
        .substrate(0.508e-3, Dielectric::new(2.2))
        .superstrate(0.5e-3, ferrite)
        .superstrate(0.508e-3, Dielectric::new(9.6))
        .strip_width(0.4e-3)
        .ground_width(0.4e-3)
        .gap(0.3e-3)
        .build()?;
    let frequencies = [11e9, 13e9, 16e9, 20e9];
    let (magnetic, plain) =
        (line.sweep(frequencies, 2)?, line.dielectric_counterpart().sweep(frequencies, 2)?);
    println!("f (GHz)   β/k0, ferrite     β/k0, dielectric  loss (dB/m)   45° (mm)");
    for (i, frequency) in frequencies.iter().enumerate() {
        let pair = |curves: &[Curve]| {
            curves[0].get(i).cloned().zip(curves[1].get(i).cloned()).ok_or("a mode is missing")
        };
        let ((first, second), (even, odd)) = (pair(&magnetic)?, pair(&plain)?);
        println!(
            "{:7}  {:.5}  {:.5}  {:.5}  {:.5}  {:5.1}  {:5.1}  {:8.2}",
            frequency / 1e9,
            first.index().re,
            second.index().re,
            even.index().re,
            odd.index().re,
            first.loss_db_per_m(),
            second.loss_db_per_m(),
            1e3 * std::f64::consts::FRAC_PI_2 / (first.beta() - second.beta()),
        );
    }
    Ok(())
}
