//! The picture of a cross-section, with the true shape of its metal.

use crate::error::CliError;
use crate::svg::{Area, COLOURS, Drawn, FONT, picture, span, tick};
use plotters::prelude::*;
use sda_rf::lines::{Body, Substance};
use sda_rf::media::Layer;
use sda_rf::prelude::{Boundary, CrossSection};
use std::ops::Range;

/// The core, and then each plating in turn.
const METALS: [RGBColor; 3] =
    [RGBColor(150, 75, 0), RGBColor(140, 140, 150), RGBColor(225, 180, 40)];
const COATING: RGBColor = RGBColor(120, 200, 140);
/// A close-up reaches this many times the height of its shapes beyond them.
const MARGIN: f64 = 1.5;

/// The ranges of x and y, in m.
pub type View = [Range<f64>; 2];

/// The whole line, and beside it a close-up of one edge if that has a shape.
pub fn cross_section(section: &CrossSection) -> Result<String, CliError> {
    let views: Vec<View> = [view(section)].into_iter().chain(close_up(section)).collect();
    picture((520 * views.len() as u32, 420), |area| {
        area.split_evenly((1, views.len()))
            .iter()
            .zip(&views)
            .try_for_each(|(panel, view)| draw(panel, section, view))
    })
}

/// The part of the cross-section that a picture shows.
pub fn view(section: &CrossSection) -> View {
    let (stack, edges) =
        (section.stack(), section.apertures().iter().flat_map(|aperture| aperture.edges()));
    let metal = span(edges, 0.0);
    let (width, vias) = (metal.end - metal.start, section.vias().unwrap_or(0.0));
    // The field of a narrow line on a thick substrate ends long before the substrate does.
    let beside = (1.5 * stack.height()).clamp(0.5 * width, 6.0 * width);
    let x = section.walls().map_or(
        (metal.start - beside).min(-0.6 * vias).max(metal.start - beside.max(vias))
            ..(metal.end + beside).max(0.6 * vias).min(metal.end + beside.max(vias)),
        |width| -0.5 * width..0.5 * width,
    );
    let beyond = |end: Boundary| {
        if end == Boundary::Metal { 0.0 } else { stack.height().max(0.2 * (x.end - x.start)) }
    };
    let heights = section.sheets().into_iter().flat_map(|sheet| section.metal_span(sheet.layer));
    let (faces, reach) = (
        span(heights.collect::<Vec<f64>>().into_iter(), 0.0),
        section.walls().map_or(x.end - x.start, |_| f64::INFINITY),
    );
    let top = (stack.height() + beyond(stack.top())).max(faces.end + 0.5 * beyond(stack.top()));
    [x.clone(), (-beyond(stack.bottom())).max(faces.start - reach)..top.min(faces.end + reach)]
}

/// The surroundings of the first edge of the tallest metal, with equal scales.
fn close_up(section: &CrossSection) -> Option<View> {
    let height = |body: &Body| body.span[1][1] - body.span[1][0];
    let is_shaped = |body: &&Body| {
        body.substance != Substance::Ground && body.has_edge != [false; 2] && height(body) > 0.0
    };
    let bodies = section.bodies();
    let tallest = bodies.iter().filter(is_shaped).min_by(|a, b| height(b).total_cmp(&height(a)))?;
    let end = usize::from(!tallest.has_edge[0]);
    let middle = [
        tallest.span[0][end] + 0.5 * tallest.lean[end],
        0.5 * (tallest.span[1][0] + tallest.span[1][1]),
    ];
    let half = MARGIN * height(tallest).max(0.5 * tallest.lean[end].abs());
    Some([middle[0] - 1.24 * half..middle[0] + 1.24 * half, middle[1] - half..middle[1] + half])
}

/// The corners of `body` within `view`, if it has an area there.
pub fn corners(body: &Body, [x, y]: &View) -> Option<Vec<(f64, f64)>> {
    let heights = body.span[1].map(|own| own.clamp(y.start, y.end));
    let [bottom, top] =
        heights.map(|height| body.ends_at(height).map(|own| (own.clamp(x.start, x.end), height)));
    (heights[0] < heights[1] && (bottom[0].0 < bottom[1].0 || top[0].0 < top[1].0))
        .then(|| vec![bottom[0], bottom[1], top[1], top[0]])
}

/// The metal within `view` that is too thin to show its shape, and the planes and walls, as lines.
pub fn thin_metal(section: &CrossSection, [x, y]: &View) -> Vec<[(f64, f64); 2]> {
    let (stack, mut lines) = (section.stack(), Vec::new());
    let is_thin = |height: f64| height < 0.01 * (y.end - y.start);
    let planes =
        [(stack.bottom(), 0.0, -y.start), (stack.top(), stack.height(), y.end - stack.height())];
    let planes = planes.into_iter().filter(|end| {
        end.0 == Boundary::Metal
            && is_thin(section.ground_thickness().unwrap_or(f64::INFINITY).min(end.2))
    });
    lines.extend(planes.map(|(_, y, _)| [(x.start, y), (x.end, y)]));
    lines.extend(section.walls().into_iter().flat_map(|width| {
        [-0.5, 0.5].map(|side| [(side * width, y.start), (side * width, y.end)])
    }));
    for sheet in section.sheets() {
        let [bottom, top] = section.metal_span(sheet.layer);
        lines.extend(
            is_thin(top - bottom).then(|| sheet.ends.map(|x| (x, stack.height_of(sheet.layer)))),
        );
    }
    let is_seen =
        |[a, b]: &[(f64, f64); 2]| a.0 <= x.end && b.0 >= x.start && a.1 <= y.end && b.1 >= y.start;
    lines
        .into_iter()
        .filter(is_seen)
        .map(|line| line.map(|(at, height)| (at.clamp(x.start, x.end), height)))
        .collect()
}

/// Darker for a denser region, and green for a coating.
fn colour(section: &CrossSection, substance: Substance) -> RGBColor {
    let stack = section.stack();
    match substance {
        Substance::Metal(_, 0) | Substance::Ground => METALS[0],
        Substance::Metal(_, shell) => METALS[2 - shell % 2],
        Substance::Region(region) if region > stack.layers().len() + 1 => COATING,
        Substance::Region(region) => {
            let depth =
                (0.2 * stack.material_of(region).dielectric().eps_r()[1].ln()).clamp(0.0, 0.9);
            let RGBColor(red, green, blue) = COLOURS[5];
            let [red, green, blue] =
                [red, green, blue].map(|own| (255.0 - depth * f64::from(255 - own)) as u8);
            RGBColor(red, green, blue)
        }
    }
}

pub fn draw(area: &Area, section: &CrossSection, view: &View) -> Drawn {
    let (unit, scale) = if view[0].end - view[0].start < 2e-4 { ("µm", 1e6) } else { ("mm", 1e3) };
    let [x, y] = view.clone().map(|range| scale * range.start..scale * range.end);
    let scaled = |(x, y): (f64, f64)| (scale * x, scale * y);
    let mut builder = ChartBuilder::on(area);
    let mut chart = builder
        .margin(14)
        .x_label_area_size(42)
        .y_label_area_size(62)
        .build_cartesian_2d(x.clone(), y.clone())?;
    chart
        .configure_mesh()
        .disable_mesh()
        .x_desc(format!("x ({unit})"))
        .y_desc(format!("y ({unit})"))
        .label_style(FONT)
        .x_label_formatter(&tick)
        .y_label_formatter(&tick)
        .x_labels(5)
        .y_labels(6)
        .draw()?;
    let mut labels = Vec::new();
    for (index, layer) in section.stack().layers().iter().enumerate() {
        let top = section.stack().height_of(index);
        let [bottom, top] =
            [top - layer.thickness(), top].map(|own| (scale * own).clamp(y.start, y.end));
        let shade = colour(section, Substance::Region(index + 1));
        chart.draw_series([Rectangle::new([(x.start, bottom), (x.end, top)], shade.filled())])?;
        let corner =
            (x.start + 0.14 * (x.end - x.start), 0.5 * (top + bottom) + 0.02 * (y.end - y.start));
        labels.extend(
            (top - bottom > 0.06 * (y.end - y.start))
                .then(|| Text::new(layer_label(layer), corner, FONT)),
        );
    }
    for body in section.bodies().iter().rev() {
        let shape = corners(body, view).map(|own| own.into_iter().map(scaled).collect::<Vec<_>>());
        chart.draw_series(
            shape.map(|own| Polygon::new(own, colour(section, body.substance).filled())),
        )?;
    }
    let lines = thin_metal(section, view).into_iter();
    chart.draw_series(
        lines.map(|line| PathElement::new(line.map(scaled), METALS[0].stroke_width(4))),
    )?;
    chart.draw_series(labels).map(drop)
}

pub fn layer_label(layer: &Layer) -> String {
    let kind = if layer.material().ferrite().is_some() { ", ferrite" } else { "" };
    format!("εr = {}{kind}", (1e3 * layer.material().dielectric().eps_r()[1]).round() / 1e3)
}
