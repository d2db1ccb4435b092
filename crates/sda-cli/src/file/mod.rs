//! Reads the cross-section file.

mod materials;
mod node;
mod units;

use crate::error::CliError;
use node::{Node, Source};
use sda_rf::networks::files::read_text;
use sda_rf::prelude::*;
use std::path::Path;
use units::{FREQUENCY, LENGTH};

const MAX_MIB: u64 = 4;
const MAX_POINTS: usize = 1_000_000;

/// What a file describes.
pub struct Job {
    pub section: CrossSection,
    /// The number of modes, if the file asks for one.
    pub modes: Option<usize>,
    name: String,
    frequencies: Option<Vec<f64>>,
}

impl Job {
    /// Reads `path`, or standard input for `-`.
    pub fn read(path: &Path) -> Result<Self, CliError> {
        let name = if path == Path::new("-") {
            "standard input".into()
        } else {
            path.display().to_string()
        };
        let text = if path == Path::new("-") {
            read_text(std::io::stdin(), MAX_MIB)
        } else {
            std::fs::File::open(path).and_then(|file| read_text(file, MAX_MIB))
        };
        let text = text.map_err(|source| CliError::File { path: name.clone().into(), source })?;
        let source = Source { name: &name, text: &text };
        let document = source.parse()?;
        let root = source.root(&document).table(&["frequencies", "modes", "boundary", "layer"])?;
        let boundary = root.required("boundary")?.table(&[
            "bottom",
            "top",
            "width",
            "conductivity",
            "roughness",
        ])?;
        let end = |key: &str| {
            boundary.required(key)?.choice(&[("metal", Boundary::Metal), ("open", Boundary::AIR)])
        };
        let mut builder = CrossSection::builder(end("bottom")?, end("top")?)
            .ground(materials::conductor(&boundary)?);
        let is_bare =
            [end("bottom")?, end("top")?] == [Boundary::AIR; 2] && boundary.get("width").is_none();
        if let Some(conductivity) = boundary.get("conductivity").filter(|_| is_bare) {
            return Err(conductivity.error("has no metal boundary to apply to; that of strips and slots goes into their layer's `metal`"));
        }
        if let Some(width) = boundary.get("width") {
            builder = builder.walls(width.size(&LENGTH)?);
        }
        for layer in root.required("layer")?.list() {
            let layer = layer.table(&[
                "thickness",
                "eps_r",
                "tan_delta",
                "measured_at",
                "debye",
                "conductivity",
                "ferrite",
                "strips",
                "slots",
                "metal",
            ])?;
            builder = builder
                .layer(layer.required("thickness")?.size(&LENGTH)?, materials::material(&layer)?);
            if let Some(metal) = layer.get("metal") {
                builder = builder.metal(materials::metal(metal)?);
            }
            for strip in layer.get("strips").iter().flat_map(Node::list) {
                builder = builder.strip(aperture(strip)?);
            }
            if let Some(slots) = layer.get("slots").filter(|slots| slots.list().is_empty()) {
                return Err(
                    slots.error("must hold a slot: metal without one splits the line in two")
                );
            }
            for slot in layer.get("slots").iter().flat_map(Node::list) {
                builder = builder.slot(aperture(slot)?);
            }
        }
        let section = builder.build()?;
        let modes = root.get("modes").map(|node| node.count(usize::MAX)).transpose()?;
        let frequencies = root.get("frequencies").map(frequencies).transpose()?;
        Ok(Self { section, modes, frequencies, name: name.clone() })
    }

    /// The number of modes: that asked for, or else of the line's own.
    pub fn count(&self) -> usize {
        self.modes.unwrap_or(self.section.signal_conductors().max(1))
    }

    /// The `given` frequency, or else the file's first above 0.
    pub fn one_frequency(&self, given: Option<f64>) -> Result<f64, CliError> {
        given.map_or_else(
            || Ok(self.frequencies()?.iter().copied().find(|&f| f != 0.0).unwrap_or(0.0)),
            Ok,
        )
    }

    pub fn frequencies(&self) -> Result<&[f64], CliError> {
        let message = "`frequencies` is missing; it goes above the first [table], as in frequencies = [\"10 GHz\"]".into();
        self.frequencies
            .as_deref()
            .ok_or_else(|| CliError::Syntax { place: self.name.clone(), message })
    }
}

/// A frequency on the command line.
pub fn frequency(text: &str) -> Result<f64, String> {
    FREQUENCY.parse(text)
}

/// A resistance on the command line.
pub fn resistance(text: &str) -> Result<f64, String> {
    units::RESISTANCE.parse(text)
}

/// A length on the command line.
pub fn length(text: &str) -> Result<f64, String> {
    LENGTH.parse(text)
}

fn aperture(node: Node) -> Result<Aperture, CliError> {
    let place = node.table(&["center", "width"])?;
    Ok(Aperture::new(
        place.required("center")?.quantity(&LENGTH)?,
        place.required("width")?.size(&LENGTH)?,
    ))
}

fn frequencies(node: Node) -> Result<Vec<f64>, CliError> {
    if !node.is_table() {
        let list = node.list();
        return if list.is_empty() {
            Err(node.error("must hold a frequency"))
        } else {
            list.iter().map(|f| f.quantity(&FREQUENCY)).collect()
        };
    }
    let range = node.table(&["start", "stop", "points"])?;
    let (start, stop) = (
        range.required("start")?.quantity(&FREQUENCY)?,
        range.required("stop")?.quantity(&FREQUENCY)?,
    );
    match range.required("points")?.count(MAX_POINTS)? {
        1 if start != stop => Err(range
            .required("points")?
            .error("is 1, but must be 2 or more to reach from `start` to `stop`")),
        points => Ok((0..points)
            .map(|i| {
                if i + 1 == points {
                    stop
                } else {
                    start + (stop - start) * i as f64 / (points - 1) as f64
                }
            })
            .collect()),
    }
}
