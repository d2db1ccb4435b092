//! The metals of the cross-section file.

use super::node::Node;
use super::units::{CONDUCTIVITY, FREQUENCY, INDUCTANCE, LENGTH, METAL_THICKNESS};
use crate::error::CliError;
use sda_rf::prelude::*;

fn normal(node: &Node) -> Result<Conductor, CliError> {
    if !node.is_word() {
        return Ok(Conductor::new(node.quantity(&CONDUCTIVITY)?));
    }
    node.choice(&[
        ("copper", Conductor::COPPER),
        ("gold", Conductor::GOLD),
        ("aluminium", Conductor::ALUMINIUM),
        ("aluminum", Conductor::ALUMINIUM),
    ])
}

fn roughness(node: Node) -> Result<Roughness, CliError> {
    let node = node.table(&["rms", "radius", "surface_ratio"])?;
    match (node.get("rms"), node.get("radius").or(node.get("surface_ratio"))) {
        (Some(_), Some(other)) => {
            Err(other
                .error("belongs to Huray's model, and `rms` to Hammerstad's; give one of the two"))
        }
        (None, Some(_)) => Ok(Roughness::Huray {
            radius: node.required("radius")?.quantity(&LENGTH)?,
            surface_ratio: node.required("surface_ratio")?.number()?,
        }),
        _ => Ok(Roughness::Hammerstad { rms: node.required("rms")?.quantity(&LENGTH)? }),
    }
}

/// The conductor of a table that may hold `conductivity`, `london` and `roughness`; and, for a `film`
/// of that thickness, `kinetic_inductance`.
pub fn conductor(table: &Node, film: Option<f64>) -> Result<Conductor, CliError> {
    let superconductor = match (table.get("london"), table.get("kinetic_inductance").zip(film)) {
        (Some(_), Some((other, _))) => {
            return Err(other.error("and `london` say the same; give one of the two"));
        }
        (Some(depth), None) => Some(Conductor::superconductor(depth.size(&METAL_THICKNESS)?)),
        (None, Some((node, thickness))) => Some(
            Metal::superconducting_film(thickness, node.size(&INDUCTANCE)?).conductor().clone(),
        ),
        (None, None) => None,
    };
    let conductor = match (superconductor, table.get("conductivity")) {
        (Some(own), Some(node)) => {
            own.normal_conductivity(normal(&node)?.conductivity().unwrap_or(0.0))
        }
        (None, Some(node)) => normal(&node)?,
        (own, None) => own.unwrap_or(Conductor::PERFECT),
    };
    Ok(table
        .get("roughness")
        .map(roughness)
        .transpose()?
        .into_iter()
        .fold(conductor, Conductor::roughness))
}

fn plating(node: Node) -> Result<Plating, CliError> {
    let table = node.table(&["thickness", "conductivity", "london", "mu_r", "relaxation"])?;
    if table.get("london").is_none() {
        table.required("conductivity")?;
    }
    let plating = Plating::new(
        table.required("thickness")?.size(&METAL_THICKNESS)?,
        conductor(&table, None)?,
    );
    Ok(match (table.get("mu_r"), table.get("relaxation")) {
        (_, Some(frequency)) => plating.relaxing_permeability(
            table.required("mu_r")?.number()?,
            frequency.quantity(&FREQUENCY)?,
        ),
        (Some(mu_r), None) => plating.permeability(mu_r.number()?),
        (None, None) => plating,
    })
}

pub fn metal(node: Node) -> Result<Metal, CliError> {
    let table = node.table(&[
        "thickness",
        "conductivity",
        "roughness",
        "foot_roughness",
        "etch",
        "hangs",
        "plating",
        "london",
        "kinetic_inductance",
    ])?;
    let Some(thickness) = table.get("thickness") else {
        return Err(table.error("needs a `thickness`, as in thickness = \"35 um\": without one its loss would be infinite"));
    };
    let thickness = thickness.quantity(&METAL_THICKNESS)?;
    let mut metal = Metal::new(thickness, conductor(&table, Some(thickness))?);
    if let Some(etch) = table.get("etch") {
        metal = metal.etch(etch.quantity(&METAL_THICKNESS)?);
    }
    if let Some(node) = table.get("foot_roughness") {
        metal = metal.foot_roughness(roughness(node)?);
    }
    if table.get("hangs").map_or(Ok(false), |node| node.flag())? {
        metal = metal.hanging();
    }
    table
        .get("plating")
        .iter()
        .flat_map(Node::list)
        .try_fold(metal, |metal, node| Ok(metal.plating(plating(node)?)))
}
