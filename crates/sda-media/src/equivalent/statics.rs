//! The electrostatic and the magnetostatic kernel of a sliced stack, with the materials and the
//! metal of its frequency.
//!
//! Both fields are screened: ξ² becomes kt² = ξ² + κ², so that they fall like exp(−κr). That gives
//! a net charge or a net slot voltage a finite energy, and a mesh a place to end.

use super::SlicedStack;
use super::network::{Drive, Network, Section};
use super::sources::Taps;
use crate::MediaError;
use crate::foil::TwoPort;
use sda_core::jet::{Jet, Number};
use sda_core::{Complex64, J};

/// One row of the static kernels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StaticSource {
    /// Nothing.
    Idle,
    /// A sheet of charge, or of J_z, at this node.
    Sheet(usize),
    /// E_x, or B_y, on the bottom and on the top of the metal in this slice, with these weights.
    Slot(usize, [f64; 2]),
    /// E_z on a wall at this node, which only the magnetic problem has.
    Wall(usize),
}

/// The chains of ∇·p∇u = κ²·p_xx·u through a slice, for V = u and I = p_yy·u_y + p_yx·u_x, with
/// p by rows and columns x, y. Its solutions are exp((m ± γ)y).
fn chains(
    p: [[Complex64; 2]; 2],
    thickness: f64,
    [xi, kt_sq]: [f64; 2],
) -> [([Jet<Complex64, 0>; 4], Complex64); 2] {
    let [[xx, xy], [yx, yy]] = p;
    let drift = 0.5 * J * xi * (xy + yx) / yy;
    let offset = 0.5 * J * xi * (xy - yx);
    let gamma_sq = kt_sq * xx / yy + drift * drift;
    let functions = (gamma_sq * (thickness * thickness)).hyperbolic();
    [thickness, -thickness].map(|length| {
        let series = functions.sinhc * length / yy;
        let shunt = series * (gamma_sq * yy * yy - offset * offset);
        let chain =
            [functions.cosh - offset * series, series, shunt, functions.cosh + offset * series];
        (chain.map(Jet::constant), (-functions.exponent - drift * length).exp())
    })
}

impl SlicedStack {
    /// A sampler that writes the electric and then the magnetic kernel between `sources`, by rows.
    /// They are the limits of the full-wave one: −1/(2ε·kt) and +1/(2·kt) for a sheet in one medium.
    ///
    /// # Errors
    ///
    /// A ferrite is at resonance.
    pub fn static_sampler<'a>(
        &'a self,
        sources: &'a [StaticSource],
        screening: f64,
    ) -> Result<impl FnMut(f64, &mut [Complex64]) + 'a, MediaError> {
        let (kernel, zero) = (&self.kernel, Complex64::ZERO);
        let mut tensors = Vec::new();
        for slab in &kernel.slabs {
            let magnetic = crate::ferrite::reluctance(slab.ferrite, kernel.frequency_hz)?;
            tensors.push([[[slab.eps[0], zero], [zero, slab.eps[1]]], magnetic]);
        }
        let (mut network, mut sections) = (Network::<0>::new(false), Vec::new());
        let mut readings = vec![Drive::none(); kernel.slabs.len() + 1];
        Ok(move |xi: f64, out: &mut [Complex64]| {
            out.fill(zero);
            if xi == 0.0 {
                return;
            }
            let kt_sq = xi * xi + screening * screening;
            let kt = kt_sq.sqrt();
            sections.clear();
            for ((slab, foil), both) in kernel.slabs.iter().zip(&self.foils).zip(&tensors) {
                sections.push(match foil {
                    Some(_) => Section::Metal([
                        TwoPort::short(),
                        self.two_port(sections.len(), Jet::real(kt_sq), None),
                    ]),
                    None => {
                        Section::Independent(both.map(|p| chains(p, slab.thickness, [xi, kt_sq])))
                    }
                });
            }
            let ends = kernel.ends.map(|end| match end {
                Some(eps) => [(eps * kt).inv(), kt.recip().into()],
                None => [zero, kernel.planes.map_or(zero, |skin| skin.depth(kt_sq.into()))],
            });
            network.set(&sections, ends.map(|end| end.map(Jet::constant)));
            let taps_of = |source: &StaticSource| match *source {
                StaticSource::Idle => Taps::default(),
                StaticSource::Sheet(node) => {
                    let mut taps = Taps::default();
                    taps.at(node).shunt = [Jet::real(1.0); 2];
                    taps
                }
                // The potential ∫E_x dx, less a smear of the net voltage over 1/κ.
                StaticSource::Slot(slice, weights) => {
                    Taps::slot(slice, weights, [Jet::real(xi / kt_sq); 2])
                }
                StaticSource::Wall(node) => {
                    let mut taps = Taps::default();
                    taps.at(node).shunt[1] = Jet::constant(xi * tensors[node][1][0][0]);
                    taps
                }
            };
            let (taps, count) = (sources.iter().map(taps_of).collect::<Vec<_>>(), sources.len());
            for (column, own) in taps.iter().enumerate() {
                network.solve(0, &own.drives, &mut readings);
                for (row, other) in taps.iter().enumerate() {
                    let [electric, magnetic] = other.read(0, &readings);
                    out[row * count + column] = -electric.value;
                    out[(count + row) * count + column] = magnetic.value;
                }
            }
        })
    }
}
