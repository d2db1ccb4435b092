//! A field as a colour map with arrows, over the cross-section.

use crate::drawing::{corners, layer_label, thin_metal};
use crate::error::CliError;
use crate::fields::{Map, Quantity};
use crate::svg::{Area, Drawn, FONT, picture};
use plotters::prelude::*;
use sda_rf::modes::Field;
use sda_rf::prelude::{Complex64, CrossSection, Fields};

/// The colours span this many dB, in steps of 2.
const SPAN_DB: f64 = 40.0;
/// What a field of 0 counts as.
const NOTHING_DB: f64 = -3000.0;
const SHADES: usize = 20;
/// The size of the map, in pixels.
const WIDTH: f64 = 720.0;
const ARROW: f64 = 26.0;
const MARGIN: [i32; 2] = [76, 44];

/// From white through blue to dark red, so that dark arrows and bright metal both show.
fn shade(level: usize) -> RGBColor {
    const STOPS: [[f64; 3]; 5] = [
        [255.0, 255.0, 255.0],
        [190.0, 220.0, 240.0],
        [130.0, 200.0, 170.0],
        [250.0, 200.0, 80.0],
        [215.0, 60.0, 40.0],
    ];
    let place = level as f64 / SHADES as f64 * 4.0;
    let (low, share) = ((place as usize).min(3), place - (place as usize).min(3) as f64);
    let [r, g, b] =
        [0, 1, 2].map(|c| (STOPS[low][c] + share * (STOPS[low + 1][c] - STOPS[low][c])) as u8);
    RGBColor(r, g, b)
}

impl Quantity {
    fn decibels(self, field: &Field) -> f64 {
        let square = |parts: [Complex64; 3]| parts.iter().map(Complex64::norm_sqr).sum::<f64>();
        let power = match self {
            Self::E => square(field.e()),
            Self::H => square(field.h()),
            Self::J => square(field.j()),
            Self::Power => field.power_density().norm(),
        };
        (10.0 * power.log10()).max(NOTHING_DB)
    }

    fn label(self) -> &'static str {
        match self {
            Self::E => "|E|, dB(V/m)",
            Self::H => "|H|, dB(A/m)",
            Self::J => "|J|, dB(A/m²)",
            Self::Power => "|Sz|, dB(W/m²)",
        }
    }
}

pub fn draw(
    section: &CrossSection,
    fields: &Fields,
    map: &Map,
    quantity: Quantity,
) -> Result<String, CliError> {
    let [wide, high] = map.view.clone().map(|range| range.end - range.start);
    if wide <= 0.0 || high <= 0.0 {
        return Err(CliError::Plot("the ranges of x and y must not be empty".into()));
    }
    let size = [WIDTH, (WIDTH * high / wide).clamp(240.0, WIDTH).round()];
    let arrows = Map::new(fields, map.view.clone(), size.map(|pixels| (pixels / ARROW) as usize))?;
    // The field is infinite at the edges, so the scale ends just below the largest values.
    let mut levels: Vec<f64> = map.values.iter().map(|field| quantity.decibels(field)).collect();
    levels.retain(|&level| quantity != Quantity::J || level > NOTHING_DB);
    if levels.is_empty() {
        return Err(CliError::Plot("no point of the grid lies in metal that a current enters; give the metal a conductivity, or choose --x and --y around it".into()));
    }
    levels.sort_by(f64::total_cmp);
    let top = 2.0 * (0.5 * levels[levels.len() * 997 / 1000]).ceil();
    picture((size[0] as u32 + 210, size[1] as u32 + 100), |area| {
        let canvas = Canvas { area, map, size, top, quantity };
        canvas.colours()?;
        if quantity != Quantity::J {
            canvas.arrows(&arrows)?;
        }
        canvas.outline(section)?;
        let title = format!(
            "{} GHz, β/k0 = {:.5}, 1 W",
            fields.mode().frequency() / 1e9,
            fields.mode().index().re + 0.0
        );
        area.draw(&Text::new(title, (MARGIN[0], 16), FONT))?;
        canvas.scale()
    })
}

struct Canvas<'a, 'b> {
    area: &'a Area<'b>,
    map: &'a Map,
    size: [f64; 2],
    /// The dB of the last shade.
    top: f64,
    quantity: Quantity,
}

impl Canvas<'_, '_> {
    /// The pixel at these shares of the width and the height.
    fn pixel(&self, across: f64, up: f64) -> (i32, i32) {
        (
            MARGIN[0] + (across * self.size[0]).round() as i32,
            MARGIN[1] + ((1.0 - up) * self.size[1]).round() as i32,
        )
    }

    fn place(&self, x: f64, y: f64) -> (i32, i32) {
        let [across, up] = [(0, x), (1, y)].map(|(axis, at)| {
            (at - self.map.view[axis].start) / (self.map.view[axis].end - self.map.view[axis].start)
        });
        self.pixel(across.clamp(0.0, 1.0), up.clamp(0.0, 1.0))
    }

    fn level(&self, field: &Field) -> usize {
        (((self.quantity.decibels(field) - self.top) / SPAN_DB + 1.0) * SHADES as f64)
            .ceil()
            .clamp(0.0, SHADES as f64) as usize
    }

    /// Neighbours of one shade share a rectangle, which keeps the file small.
    fn colours(&self) -> Drawn {
        let (rows, columns) = (self.map.ys.len() as f64, self.map.xs.len() as f64);
        for (row, fields) in self.map.values.rows().into_iter().enumerate() {
            let (levels, mut start): (Vec<usize>, usize) =
                (fields.iter().map(|field| self.level(field)).collect(), 0);
            for run in levels.chunk_by(|a, b| a == b) {
                let corners = [
                    self.pixel(start as f64 / columns, (row + 1) as f64 / rows),
                    self.pixel((start + run.len()) as f64 / columns, row as f64 / rows),
                ];
                start += run.len();
                if run[0] > 0 {
                    self.area.draw(&Rectangle::new(corners, shade(run[0]).filled()))?;
                }
            }
        }
        Ok(())
    }

    /// The transverse field, at the instant at which it is strongest over the whole map.
    fn arrows(&self, arrows: &Map) -> Drawn {
        let transverse = |field: &Field| {
            if self.quantity == Quantity::H {
                [field.h()[0], field.h()[1]]
            } else {
                [field.e()[0], field.e()[1]]
            }
        };
        let instant = Complex64::cis(
            -0.5 * arrows
                .values
                .iter()
                .flat_map(transverse)
                .map(|part| part * part)
                .sum::<Complex64>()
                .arg(),
        );
        let [wide, high] = self.map.view.clone().map(|range| range.end - range.start);
        for ((row, column), field) in
            arrows.values.indexed_iter().filter(|(_, field)| self.level(field) > 0)
        {
            let ([x, y], middle) = (
                transverse(field).map(|part| (part * instant).re),
                self.place(arrows.xs[column], arrows.ys[row]),
            );
            let along = Complex64::new(x * self.size[0] / wide, -y * self.size[1] / high);
            let half = along / along.norm().max(1e-300)
                * (0.42 * ARROW)
                * (0.45 + 0.55 * self.level(field) as f64 / SHADES as f64);
            let at = |offset: Complex64| {
                (middle.0 + offset.re.round() as i32, middle.1 + offset.im.round() as i32)
            };
            let [left, right] =
                [0.5, -0.5].map(|turn| at(half - Complex64::from_polar(5.0, half.arg() + turn)));
            self.area.draw(&PathElement::new(
                [at(-half), at(half), left, at(half), right],
                BLACK.mix(0.75),
            ))?;
        }
        Ok(())
    }

    fn outline(&self, section: &CrossSection) -> Drawn {
        let ([x, y], stack) = (&self.map.view, section.stack());
        for face in (0..stack.layers().len())
            .map(|layer| stack.height_of(layer))
            .chain([0.0])
            .filter(|face| y.contains(face))
        {
            self.area.draw(&PathElement::new(
                [self.place(x.start, face), self.place(x.end, face)],
                BLACK.mix(0.5),
            ))?;
        }
        for (index, layer) in stack.layers().iter().enumerate() {
            let top = stack.height_of(index);
            let (upper, lower) =
                (self.place(x.start, top), self.place(x.start, top - layer.thickness()));
            let label = layer_label(layer);
            if lower.1 - upper.1 >= 24 {
                let (left, middle) = (upper.0 + 5, (upper.1 + lower.1) / 2);
                self.area.draw(&Rectangle::new(
                    [(left, middle - 9), (left + 8 + 7 * label.chars().count() as i32, middle + 9)],
                    WHITE.filled(),
                ))?;
                self.area.draw(&Text::new(label, (left + 4, middle - 5), FONT))?;
            }
        }
        self.area.draw(&Rectangle::new([self.pixel(0.0, 1.0), self.pixel(1.0, 0.0)], BLACK))?;
        for body in section
            .bodies()
            .into_iter()
            .filter(|body| body.is_metal() || body.has_edge != [false; 2])
        {
            let Some(corners) = corners(&body, &self.map.view) else { continue };
            let outline: Vec<(i32, i32)> =
                corners.iter().cycle().take(5).map(|&(x, y)| self.place(x, y)).collect();
            let style =
                if body.is_metal() { BLACK.stroke_width(2) } else { BLACK.mix(0.35).into() };
            self.area.draw(&PathElement::new(outline, style))?;
        }
        for line in thin_metal(section, &self.map.view) {
            self.area.draw(&PathElement::new(
                line.map(|(x, y)| self.place(x, y)),
                BLACK.stroke_width(5),
            ))?;
        }
        for (axis, range) in self.map.view.iter().enumerate() {
            let span = 1e3 * (range.end - range.start);
            let decade = 10f64.powf((span / 4.0).log10().floor());
            let step = [5.0, 2.0, 1.0]
                .into_iter()
                .map(|times| times * decade)
                .find(|step| span / step >= 4.0)
                .unwrap_or(decade);
            for tick in ((1e3 * range.start / step).ceil() as i64
                ..=(1e3 * range.end / step).floor() as i64)
                .map(|i| i as f64 * step)
            {
                let text = format!("{tick:.*}", (-decade.log10()).round().max(0.0) as usize);
                let (at, length) = (
                    if axis == 0 {
                        self.place(1e-3 * tick, y.start)
                    } else {
                        self.place(x.start, 1e-3 * tick)
                    },
                    text.len() as i32,
                );
                let (end, label) = if axis == 0 {
                    ((at.0, at.1 + 6), (at.0 - 4 * length, at.1 + 12))
                } else {
                    ((at.0 - 6, at.1), (at.0 - 12 - 7 * length, at.1 - 5))
                };
                self.area.draw(&PathElement::new([at, end], BLACK))?;
                self.area.draw(&Text::new(text, label, FONT))?;
            }
        }
        let (below, beside) = (self.pixel(0.5, 0.0), self.pixel(0.0, 0.5));
        self.area.draw(&Text::new("x (mm)", (below.0 - 22, below.1 + 34), FONT))?;
        self.area.draw(&Text::new(
            "y (mm)",
            (10, beside.1 + 22),
            FONT.into_font().transform(FontTransform::Rotate270),
        ))
    }

    fn scale(&self) -> Drawn {
        let at = |level: usize| self.pixel(1.0, level as f64 / SHADES as f64);
        for level in 0..=SHADES {
            let (low, high) = (at(level.saturating_sub(1)), at(level));
            self.area.draw(&Rectangle::new(
                [(high.0 + 24, high.1), (low.0 + 44, low.1)],
                shade(level).filled(),
            ))?;
            if level % 5 == 0 {
                self.area.draw(&Text::new(
                    format!("{}", self.top - SPAN_DB * (1.0 - level as f64 / SHADES as f64)),
                    (high.0 + 52, high.1 - 5),
                    FONT,
                ))?;
            }
        }
        self.area.draw(&Text::new(self.quantity.label(), (at(0).0 + 20, 16), FONT))
    }
}
