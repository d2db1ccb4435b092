//! What all SVG pictures share.

use crate::error::CliError;
use plotters::coord::Shift;
use plotters::prelude::*;
use std::ops::Range;

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub const FONT: (&str, i32) = ("sans-serif", 15);
/// Okabe and Ito's colours, which colour-blind readers can tell apart.
pub const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

pub fn picture(size: (u32, u32), draw: impl FnOnce(&Area) -> Drawn) -> Result<String, CliError> {
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    area.fill(&WHITE)
        .and_then(|()| draw(&area))
        .and_then(|()| area.present())
        .map_err(|error| CliError::Plot(error.to_string()))?;
    drop(area);
    Ok(svg)
}

pub fn span(values: impl Iterator<Item = f64> + Clone, margin: f64) -> Range<f64> {
    let (low, high) =
        (values.clone().reduce(f64::min).unwrap_or(0.0), values.reduce(f64::max).unwrap_or(1.0));
    let size = low.abs().max(high.abs()).max(1e-12);
    let pad = if high - low < 1e-4 * size { 0.01 * size } else { margin * (high - low) };
    low - pad..high + pad
}

/// A tick's value without its rounding noise.
pub fn tick(value: &f64) -> String {
    let value =
        if value.abs() < 1e-15 { 0.0 } else { format!("{value:.8e}").parse().unwrap_or(*value) };
    if value == 0.0 || (1e-4..1e6).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}
