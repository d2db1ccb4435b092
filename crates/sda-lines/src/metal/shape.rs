//! Where a cross-section's metal is.

use crate::conductors::Piece;
use crate::{Aperture, CrossSection, LineError};
use sda_core::{Complex64, InvalidValue, require};
use sda_media::{Boundary, Conductor, FaceKind, SIZES_M};

/// The metal of strips or of a slotted sheet. It stands on its face and displaces what lies above.
///
/// ```
/// use sda_lines::{Line, Metal, Microstrip};
/// use sda_media::{Conductor, Dielectric};
///
/// let line = Microstrip::builder().substrate(0.21e-3, Dielectric::new(4.4)).strip_width(0.35e-3);
/// let thin = line.clone().build()?.quasi_static()?.z0();
/// let thick = line.metal(Metal::new(35e-6, Conductor::COPPER)).build()?.quasi_static()?.z0();
/// assert!((thin.re - thick.re - 2.5).abs() < 0.1);
/// # Ok::<(), sda_lines::LineError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Metal {
    thickness: f64,
    conductor: Conductor,
}

impl Metal {
    /// Metal of this thickness. The default is perfect and has none; only a perfect conductor may.
    pub fn new(thickness_m: f64, conductor: Conductor) -> Self {
        Self { thickness: thickness_m, conductor }
    }

    /// Its thickness, m.
    pub fn thickness(&self) -> f64 {
        self.thickness
    }

    /// What it is made of.
    pub fn conductor(&self) -> &Conductor {
        &self.conductor
    }
}

/// A stretch of metal on a face.
#[derive(Clone, Copy, Debug)]
pub struct Sheet {
    /// The layer on whose top it lies.
    pub layer: usize,
    /// The x of its ends, which may be infinite.
    pub ends: [f64; 2],
    /// Whether each is an edge, rather than a wall or at infinity.
    pub has_edge: [bool; 2],
    piece: Option<Piece>,
}

impl Sheet {
    /// Its number among the apertures, if it is a strip.
    pub(crate) fn strip(&self) -> Option<usize> {
        if let Some(Piece::Strip(strip)) = self.piece { Some(strip) } else { None }
    }
}

impl CrossSection {
    /// The metal on the top face of `layer`, counted from 0, if there is such a layer.
    pub fn metal(&self, layer: usize) -> Option<&Metal> {
        self.metals.get(layer)
    }

    /// What the ground plane, the cover and the walls are made of.
    pub fn ground(&self) -> &Conductor {
        &self.ground
    }

    /// Whether any metal is thick or not perfect.
    #[doc(hidden)]
    pub fn has_real_metal(&self) -> bool {
        !self.ground.is_perfect() || self.metals.iter().any(|metal| metal.thickness > 0.0)
    }

    /// Whether any metal is not perfect.
    #[doc(hidden)]
    pub fn has_lossy_metal(&self) -> bool {
        !self.ground.is_perfect() || self.metals.iter().any(|metal| !metal.conductor.is_perfect())
    }

    /// The same line with all its metal perfect, and as thick as before.
    #[must_use]
    pub fn with_perfect_metal(&self) -> Self {
        let metals =
            self.metals.iter().map(|metal| Metal::new(metal.thickness, Conductor::PERFECT));
        Self { metals: metals.collect(), ground: Conductor::PERFECT, ..self.clone() }
    }

    /// The strips, and the metal beside and between the slots.
    #[doc(hidden)]
    pub fn sheets(&self) -> Vec<Sheet> {
        let (mut all, far) = (Vec::new(), self.walls.map_or(f64::INFINITY, |width| 0.5 * width));
        for &sda_media::Face { layer, .. } in &self.faces {
            let mut own: Vec<(usize, &Aperture)> =
                self.apertures.iter().enumerate().filter(|(_, a)| a.layer == layer).collect();
            if !own[0].1.is_slot() {
                all.extend(own.into_iter().map(|(at, strip)| Sheet {
                    layer,
                    ends: strip.edges(),
                    has_edge: [strip.wall >= 0.0, strip.wall <= 0.0],
                    piece: Some(Piece::Strip(at)),
                }));
                continue;
            }
            own.sort_by(|a, b| a.1.center.total_cmp(&b.1.center));
            for at in 0..=own.len() {
                let [left, right] = [at.checked_sub(1), Some(at)].map(|at| own.get(at?).copied());
                let is_open = |slot: Option<(usize, &Aperture)>, side: f64| {
                    slot.is_some_and(|(_, slot)| slot.wall == side)
                };
                if !is_open(left, 1.0) && !is_open(right, -1.0) {
                    all.push(Sheet {
                        layer,
                        ends: [
                            left.map_or(-far, |(_, slot)| slot.edges()[1]),
                            right.map_or(far, |(_, slot)| slot.edges()[0]),
                        ],
                        has_edge: [left.is_some(), right.is_some()],
                        piece: left.zip(right).map(|(left, right)| Piece::Island(left.0, right.0)),
                    });
                }
            }
        }
        all
    }

    pub(crate) fn check_metal(&self) -> Result<(), LineError> {
        self.ground.validate("the ground")?;
        let sheets = self.sheets();
        for (layer, metal) in
            self.metals.iter().enumerate().filter(|(_, metal)| **metal != Metal::default())
        {
            let (owner, bottom) =
                (format!("the metal on layer {}", layer + 1), self.stack.height_of(layer));
            let thickness = format!("thickness of {owner} (m)");
            metal.conductor.validate(&owner)?;
            if !sheets.iter().any(|sheet| sheet.layer == layer) {
                return Err(LineError::MetalWithoutShape { layer: layer + 1 });
            } else if metal.thickness == 0.0 {
                return Err(LineError::NoThickness { layer: layer + 1 });
            }
            require(&thickness, metal.thickness, SIZES_M)?;
            require(&thickness, metal.thickness, 1e-7 * self.size()..=100.0 * self.size())?;
            let covers = |upper: &&Sheet| {
                let mut own = sheets.iter().filter(|sheet| sheet.layer == layer);
                upper.layer > layer
                    && own.any(|own| own.ends[0] <= upper.ends[1] && upper.ends[0] <= own.ends[1])
            };
            let cover = (self.stack.top() == Boundary::Metal).then(|| self.stack.height());
            let above = sheets.iter().filter(covers).map(|upper| self.stack.height_of(upper.layer));
            let room = above.chain(cover).fold(f64::INFINITY, f64::min) - bottom;
            if metal.thickness > 0.9999 * room {
                let allowed = format!("less than the {room:.4e} m up to the next metal");
                return Err(InvalidValue::new(thickness, metal.thickness, allowed).into());
            }
        }
        Ok(())
    }

    /// That of the metal on `layer`, or of the ground.
    pub(crate) fn conductor(&self, layer: Option<usize>) -> &Conductor {
        layer.map_or(&self.ground, |layer| &self.metals[layer].conductor)
    }

    /// The y of the bottom and of the top of the metal on `layer`.
    #[doc(hidden)]
    pub fn metal_span(&self, layer: usize) -> [f64; 2] {
        let face = self.stack.height_of(layer);
        [face, face + self.metals[layer].thickness]
    }

    /// The layer and the span of each slotted sheet.
    pub(crate) fn slotted_bands(&self) -> impl Iterator<Item = (usize, [f64; 2])> {
        let slotted = self.faces.iter().filter(|face| face.kind == FaceKind::Slots);
        slotted.map(|face| (face.layer, self.metal_span(face.layer)))
    }

    /// The mean ε_z of what the metal on `layer` displaces.
    pub(crate) fn displaced_permittivity(&self, layer: usize, frequency_hz: f64) -> Complex64 {
        let [from, to] = self.metal_span(layer);
        let (mut sum, mut bottom) = (Complex64::ZERO, 0.0);
        let layers = self
            .stack
            .layers()
            .iter()
            .map(|own| (own.thickness(), own.material().dielectric_at(frequency_hz)));
        for (thickness, dielectric) in
            layers.chain(self.stack.top().half_space().map(|own| (f64::INFINITY, own)))
        {
            let shared = to.min(bottom + thickness) - from.max(bottom);
            sum += dielectric.permittivity()[2] * shared.max(0.0);
            bottom += thickness;
        }
        sum / (to - from)
    }
}
