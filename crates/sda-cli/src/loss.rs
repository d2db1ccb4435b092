//! The commands `sda rlgc` and `sda loss`.

use crate::error::CliError;
use crate::file::Job;
use crate::progress::shown;
use crate::report::{json_points, ohms, pairs};
use crate::table::Table;
use crate::{Format, Options, commands, plot};
use sda_rf::modes::Attenuation;
use sda_rf::ndarray::Array2;
use sda_rf::prelude::*;
use serde_json::{Value, json};
use std::f64::consts::LOG10_E;
use std::io::{BufWriter, Write};

/// A matrix's key, its heading, the unit of that, and how to get it.
type Entry = (&'static str, &'static str, f64, fn(&Rlgc) -> Array2<f64>);

const MATRICES: [Entry; 4] = [
    ("resistance_ohm_per_m", "R (Ω/m)", 1.0, Rlgc::resistance),
    ("inductance_h_per_m", "L (nH/m)", 1e-9, Rlgc::inductance),
    ("conductance_s_per_m", "G (mS/m)", 1e-3, Rlgc::conductance),
    ("capacitance_f_per_m", "C (pF/m)", 1e-12, Rlgc::capacitance),
];

type Cause = (&'static str, fn(&Attenuation) -> f64);

const CAUSES: [Cause; 6] = [
    ("total", Attenuation::total),
    ("conductor", |parts| parts.conductor()),
    ("dielectric", |parts| parts.dielectric()),
    ("magnetic", |parts| parts.magnetic()),
    ("leakage", |parts| parts.leakage()),
    ("evanescent", |parts| parts.evanescent()),
];

pub fn rlgc(options: &Options) -> Result<(), CliError> {
    let job = Job::read(&options.file)?;
    let frequencies = job.frequencies()?;
    let points = shown(|| Rlgc::sweep_with(&commands::solver(&job, options), frequencies))?;
    commands::warn_unvalidated(points.iter().map(|point| (point.is_validated(), point.error())));
    if let Some(path) = &options.plot {
        let panels = MATRICES.map(|(_, heading, unit, matrix)| {
            let curve = |column: usize| {
                (
                    format!("entry 1,{}", column + 1),
                    points
                        .iter()
                        .map(|own| (own.frequency() / 1e9, matrix(own)[[0, column]] / unit))
                        .collect(),
                )
            };
            (heading, (0..points[0].z0().nrows()).map(curve).collect())
        });
        plot::save(path, &options.file, &plot::beside_section(&job.section, &panels, 220)?)?;
    }
    let (mut out, mut table) = (BufWriter::new(std::io::stdout().lock()), Table::default());
    let entries = || {
        points
            .iter()
            .flat_map(|point| point.z0().indexed_iter().map(move |(at, &z0)| (point, at, z0)))
    };
    let place = |(row, column): (usize, usize)| [row, column].map(|at| (at + 1).to_string());
    match options.format {
        Format::Json => {
            let point = |point: &Rlgc| {
                let mut value = json!({"frequency_hz": point.frequency(), "error": point.error(), "validated": point.is_validated()});
                for (key, _, _, matrix) in MATRICES {
                    value[key] =
                        matrix(point).rows().into_iter().map(|row| json!(row.to_vec())).collect();
                }
                value["z0_ohm"] = point
                    .z0()
                    .rows()
                    .into_iter()
                    .map(|row| pairs(row.iter().copied().map(Some)))
                    .collect();
                value
            };
            json_points(&mut out, &[], points.iter().map(point))?;
        }
        Format::Csv => {
            table.row(
                ["frequency_hz", "row", "column"]
                    .into_iter()
                    .chain(MATRICES.map(|own| own.0))
                    .chain(["z0_re_ohm", "z0_im_ohm", "error"]),
            );
            for (point, at, z0) in entries() {
                let numbers = MATRICES.map(|own| own.3(point)[at]).into_iter().chain([
                    z0.re,
                    z0.im,
                    point.error(),
                ]);
                table.row(
                    [point.frequency().to_string()]
                        .into_iter()
                        .chain(place(at))
                        .chain(numbers.map(|number| format!("{number:?}"))),
                );
            }
            table.write_csv(&mut out)?;
        }
        Format::Table => {
            table.row(
                ["f (GHz)", "row", "column"]
                    .into_iter()
                    .chain(MATRICES.map(|own| own.1))
                    .chain(["Z0 (Ω)"]),
            );
            for (point, at, z0) in entries().filter(|(_, (row, column), _)| row <= column) {
                let numbers =
                    MATRICES.map(|(_, _, unit, matrix)| format!("{:.4}", matrix(point)[at] / unit));
                table.row(
                    [crate::report::gigahertz(point.frequency())]
                        .into_iter()
                        .chain(place(at))
                        .chain(numbers)
                        .chain([ohms(Some(z0))]),
                );
            }
            table.write_aligned(&mut out)?;
        }
    }
    Ok(out.flush()?)
}

pub fn loss(options: &Options) -> Result<(), CliError> {
    let job = Job::read(&options.file)?;
    let frequencies = job.frequencies()?;
    let solver = commands::solver(&job, options);
    let modes = shown(|| match job.modes {
        Some(count) => solver.attenuations(frequencies, count),
        None => solver.own_attenuations(frequencies),
    })?;
    commands::warn_unvalidated(
        modes.iter().flatten().map(|parts| (parts.is_validated(), parts.error())),
    );
    let decibels = |nepers: f64| 20.0 * LOG10_E * nepers;
    let present = || {
        CAUSES.iter().filter(|cause| {
            cause.0 == "total" || modes.iter().flatten().any(|parts| cause.1(parts) != 0.0)
        })
    };
    if let Some(path) = &options.plot {
        let labels: Vec<String> =
            (1..=modes.len()).map(|number| format!("mode {number} (dB/m)")).collect();
        let panel = |all: &Vec<Attenuation>| {
            present()
                .map(|cause| {
                    (
                        cause.0.into(),
                        all.iter()
                            .map(|parts| (parts.frequency() / 1e9, decibels(cause.1(parts))))
                            .collect(),
                    )
                })
                .collect()
        };
        let panels: Vec<_> =
            labels.iter().map(String::as_str).zip(modes.iter().map(panel)).take(4).collect();
        plot::save(
            path,
            &options.file,
            &plot::beside_section(&job.section, &panels, 560 / panels.len().min(2) as u32)?,
        )?;
    }
    let (mut out, mut table) = (BufWriter::new(std::io::stdout().lock()), Table::default());
    let at = |place: usize| modes.iter().map(move |all| &all[place]).zip(1..);
    let (places, key) = (0..modes[0].len(), |cause: &Cause| format!("{}_np_per_m", cause.0));
    match options.format {
        Format::Json => {
            let mode = |(parts, number): (&Attenuation, usize)| {
                let mut value = json!({"mode": number, "validated": parts.is_validated()});
                CAUSES.iter().for_each(|cause| value[key(cause)] = json!(cause.1(parts)));
                value
            };
            let point = |place: usize| json!({"frequency_hz": modes[0][place].frequency(), "modes": at(place).map(mode).collect::<Value>()});
            json_points(&mut out, &[], places.map(point))?;
        }
        Format::Csv => {
            table.row(
                ["frequency_hz".into(), "mode".into()].into_iter().chain(CAUSES.iter().map(key)),
            );
            for (parts, number) in places.flat_map(at) {
                table.row(
                    [parts.frequency().to_string(), number.to_string()]
                        .into_iter()
                        .chain(CAUSES.map(|cause| format!("{:?}", cause.1(parts)))),
                );
            }
            table.write_csv(&mut out)?;
        }
        Format::Table => {
            table.row(
                ["f (GHz)".into(), "mode".into()]
                    .into_iter()
                    .chain(present().map(|cause| format!("{} (dB/m)", cause.0))),
            );
            for (parts, number) in places.flat_map(at) {
                let cells = present().map(|cause| format!("{:.4}", decibels(cause.1(parts))));
                table.row(
                    [crate::report::gigahertz(parts.frequency()), number.to_string()]
                        .into_iter()
                        .chain(cells),
                );
            }
            table.write_aligned(&mut out)?;
        }
    }
    Ok(out.flush()?)
}
