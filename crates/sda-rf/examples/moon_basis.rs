//! A basis from outside the library: the one-term microstrip current of Moon, Jin and Park.

use sda_rf::prelude::*;

/// J_z = 1 + |2x/w|³, and no J_x.
struct Moon;

impl Basis for Moon {
    fn edge_exponent(&self, _: Component) -> f64 {
        0.0
    }

    fn terms(&self, component: Component) -> Option<usize> {
        Some(if component == Component::Singular { 1 } else { 0 })
    }

    fn shape(&self, _: Component, _index: usize, u: f64) -> Option<f64> {
        Some(1.0 + u.abs().powi(3))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // The checker notes the kink at u = 0, which the library follows closely but not exactly.
    for fault in sda_rf::basis::check(&Moon) {
        println!("note: {fault}");
    }
    let line = Microstrip::builder().substrate(0.508e-3, Dielectric::new(3.0)).strip_width(1.28e-3);
    for (name, line) in [("one term", line.clone().basis(Moon)), ("converged", line)] {
        let curve = line.build()?.dispersion([10e9])?;
        let (index, z0, error) = (curve.eps_eff()[0].sqrt(), curve.z0()[0].re, curve.error()[0]);
        println!("{name:>9}: β/k0 = {index:.6}, Z0 = {z0:.3} Ω, error {error:.0e}");
    }
    Ok(())
}
