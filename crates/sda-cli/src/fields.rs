//! The command `sda fields`.

use crate::error::CliError;
use crate::file::{self, Job};
use crate::progress::shown;
use crate::report::{ohms, pairs};
use crate::table::Table;
use crate::{Format, Options, commands, drawing, field_plot, plot};
use clap::{Args, ValueEnum};
use sda_rf::modes::{Budget, Field};
use sda_rf::ndarray::{Array1, Array2};
use sda_rf::prelude::*;
use serde_json::{Value, json};
use std::io::{BufWriter, Write};
use std::ops::Range;

#[derive(Args)]
pub struct FieldOptions {
    #[command(flatten)]
    common: Options,
    /// Which mode, counted from 1 as `sda modes` lists them
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=500))]
    mode: u16,
    /// The frequency, such as 10GHz; by default the file's first above 0
    #[arg(long, value_parser = file::frequency, allow_hyphen_values = true)]
    frequency: Option<f64>,
    /// The number of points along x and along y
    #[arg(long, num_args = 2, value_names = ["NX", "NY"], default_values_t = [200, 100], value_parser = clap::value_parser!(u16).range(1..=1000))]
    grid: Vec<u16>,
    /// The range of x, such as -2mm 2mm; by default the box, or the metal with a margin
    #[arg(long, num_args = 2, value_names = ["FROM", "TO"], value_parser = file::length, allow_hyphen_values = true)]
    x: Vec<f64>,
    /// The range of y, from the bottom of the first layer
    #[arg(long, num_args = 2, value_names = ["FROM", "TO"], value_parser = file::length, allow_hyphen_values = true)]
    y: Vec<f64>,
    /// What the plot's colours show
    #[arg(long, value_enum, default_value_t = Quantity::E, ignore_case = true)]
    quantity: Quantity,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Quantity {
    /// |E|, with arrows along E
    E,
    /// |H|, with arrows along H
    H,
    /// The power density, with arrows along E
    Power,
    /// The current density within real metal
    J,
}

/// A field at the middles of a grid's cells.
pub struct Map {
    pub view: [Range<f64>; 2],
    pub xs: Array1<f64>,
    pub ys: Array1<f64>,
    /// `[y, x]`.
    pub values: Array2<Field>,
    /// The names of what it holds: with real metal, the current density too.
    components: &'static [&'static str],
}

impl Map {
    pub fn new(
        fields: &Fields,
        view: [Range<f64>; 2],
        counts: [usize; 2],
    ) -> Result<Self, ModeError> {
        let middles = |axis: usize| {
            Array1::from_shape_fn(counts[axis], |i| {
                view[axis].start
                    + (view[axis].end - view[axis].start) * (i as f64 + 0.5) / counts[axis] as f64
            })
        };
        let (xs, ys) = (middles(0), middles(1));
        let map = fields.grid(&xs, &ys)?;
        let components = &COMPONENTS[..if map.j().is_some() { 9 } else { 6 }];
        Ok(Self { values: map.map(|field| *field), components, view, xs, ys })
    }
}

const COMPONENTS: [&str; 9] = [
    "ex_v_per_m",
    "ey_v_per_m",
    "ez_v_per_m",
    "hx_a_per_m",
    "hy_a_per_m",
    "hz_a_per_m",
    "jx_a_per_m2",
    "jy_a_per_m2",
    "jz_a_per_m2",
];

fn component(field: &Field, index: usize) -> Complex64 {
    [field.e(), field.h(), field.j()][index / 3][index % 3]
}

pub fn run(options: &FieldOptions) -> Result<(), CliError> {
    let (common, number) = (&options.common, usize::from(options.mode));
    let job = Job::read(&common.file)?;
    let frequency_hz = job.one_frequency(options.frequency)?;
    let solver = commands::solver(&job, common);
    let is_own = job.modes.is_none() && number <= job.section.signal_conductors();
    let modes: Vec<Mode> = if is_own {
        let curves = shown(|| solver.own_modes([frequency_hz]))?;
        curves.iter().zip(1..).for_each(|(curve, number)| commands::explain(curve, number));
        let point = |curve: &Curve| curve.at(0).cloned();
        curves.iter().take(number).map(point).collect::<Result<_, _>>()?
    } else {
        shown(|| solver.modes(frequency_hz, number))?.to_vec()
    };
    let fields = modes
        .get(number - 1)
        .ok_or(CliError::NoSuchMode { number, count: modes.len() })?
        .fields()?;
    let mut view = drawing::view(&job.section);
    for (range, given) in view.iter_mut().zip([&options.x, &options.y]) {
        if let [from, to] = given[..] {
            *range = from.min(to)..from.max(to);
        }
    }
    let counts = [options.grid[0].into(), options.grid[1].into()];
    let needs_map = common.plot.is_some() || common.format != Format::Table;
    let map = needs_map.then(|| shown(|| Map::new(&fields, view, counts))).transpose()?;
    if let Some((path, map)) = common.plot.as_ref().zip(map.as_ref()) {
        plot::save(
            path,
            &common.file,
            &field_plot::draw(&job.section, &fields, map, options.quantity)?,
        )?;
    }
    // A leaky field has no integral over the cross-section.
    let budget =
        || if fields.mode().kind() == ModeKind::Leaky { Ok(Vec::new()) } else { fields.budget() };
    let mut out = BufWriter::new(std::io::stdout().lock());
    match (common.format, &map) {
        (Format::Csv, Some(map)) => write_csv(&mut out, map)?,
        (Format::Json, Some(map)) => write_json(&mut out, &fields, &budget()?, map)?,
        _ => write_summary(&mut out, &fields, &budget()?)?,
    }
    Ok(out.flush()?)
}

fn write_summary(out: &mut impl Write, fields: &Fields, budget: &[Budget]) -> std::io::Result<()> {
    let mode = fields.mode();
    writeln!(
        out,
        "At {} GHz, β/k0 = {:.7} and α/k0 = {:.7}. For 1 W:\n",
        mode.frequency() / 1e9,
        mode.index().re + 0.0,
        0.0 - mode.index().im
    )?;
    let mut nets = Table::default();
    for (name, unit, values) in
        [("Current of strip", "A", fields.currents()), ("Voltage of slot", "V", fields.voltages())]
    {
        values
            .into_iter()
            .zip(1..)
            .for_each(|(value, i)| nets.row([format!("{name} {i} ({unit})"), ohms(Some(value))]));
    }
    nets.write_aligned(out)?;
    let mut table = Table::default();
    table.row([
        "region",
        "power (W)",
        "electric energy (J/m)",
        "magnetic energy (J/m)",
        "loss (W/m)",
    ]);
    for (at, region) in
        budget.iter().enumerate().filter(|(_, region)| region.electric_energy() > 0.0)
    {
        let name = if at == 0 {
            "below".into()
        } else if at + 1 == budget.len() {
            "above".into()
        } else {
            format!("layer {at}")
        };
        let small = [
            region.electric_energy(),
            region.magnetic_energy(),
            region.dielectric_loss() + region.magnetic_loss(),
        ]
        .map(|value| format!("{value:.4e}"));
        table.row([name, format!("{:.6}", region.power().re)].into_iter().chain(small));
    }
    if !budget.is_empty() {
        writeln!(out)?;
        table.write_aligned(out)?;
    }
    Ok(())
}

fn write_csv(out: &mut impl Write, map: &Map) -> std::io::Result<()> {
    let names: Vec<String> =
        map.components.iter().map(|name| format!("re_{name},im_{name}")).collect();
    writeln!(out, "x_m,y_m,{}", names.join(","))?;
    for ((row, column), field) in map.values.indexed_iter() {
        write!(out, "{:e},{:e}", map.xs[column], map.ys[row])?;
        (0..map.components.len())
            .map(|index| component(field, index))
            .try_for_each(|value| write!(out, ",{:e},{:e}", value.re, value.im))?;
        writeln!(out)?;
    }
    Ok(())
}

fn write_json(
    out: &mut impl Write,
    fields: &Fields,
    budget: &[Budget],
    map: &Map,
) -> std::io::Result<()> {
    let (mode, some) = (fields.mode(), |all: Vec<Complex64>| pairs(all.into_iter().map(Some)));
    let region = |region: &Budget| {
        json!({
            "power_w": [region.power().re, region.power().im],
            "electric_energy_j_per_m": region.electric_energy(),
            "magnetic_energy_j_per_m": region.magnetic_energy(),
            "dielectric_loss_w_per_m": region.dielectric_loss(),
            "magnetic_loss_w_per_m": region.magnetic_loss(),
        })
    };
    let head = json!({
        "frequency_hz": mode.frequency(),
        "beta_over_k0": mode.index().re + 0.0,
        "alpha_over_k0": 0.0 - mode.index().im,
        "currents_a": some(fields.currents()),
        "voltages_v": some(fields.voltages()),
        "regions": budget.iter().map(region).collect::<Value>(),
        "x_m": map.xs.to_vec(),
        "y_m": map.ys.to_vec(),
    });
    // The maps are written row by row, since a tree of them would take ten times their size.
    write!(out, "{}", head.to_string().trim_end_matches('}'))?;
    for (index, name) in map.components.iter().enumerate() {
        write!(out, ",\n\"{name}\": [")?;
        for (at, row) in map.values.rows().into_iter().enumerate() {
            write!(
                out,
                "{}{}",
                if at == 0 { "" } else { "," },
                some(row.iter().map(|field| component(field, index)).collect())
            )?;
        }
        write!(out, "]")?;
    }
    writeln!(out, "}}")
}
