//! Quantities with their units.

use sda_rf::OERSTED;
use std::ops::RangeInclusive;

/// A kind of quantity.
pub struct Dimension {
    pub name: &'static str,
    /// The units that messages list; the first is the SI one.
    units: &'static [(&'static str, f64)],
    /// Other spellings.
    aliases: &'static [(&'static str, f64)],
    /// A bare number of this size probably lacks its unit.
    pub slips: RangeInclusive<f64>,
}

pub const LENGTH: Dimension = Dimension {
    name: "a length",
    units: &[
        ("m", 1.0),
        ("cm", 1e-2),
        ("mm", 1e-3),
        ("um", 1e-6),
        ("nm", 1e-9),
        ("mil", 25.4e-6),
        ("in", 25.4e-3),
    ],
    aliases: &[
        ("\u{b5}m", 1e-6),
        ("\u{3bc}m", 1e-6),
        ("micron", 1e-6),
        ("microns", 1e-6),
        ("mils", 25.4e-6),
        ("thou", 25.4e-6),
        ("inch", 25.4e-3),
        ("inches", 25.4e-3),
    ],
    slips: 0.03..=f64::MAX,
};

pub const METAL_THICKNESS: Dimension = Dimension { slips: 1e-3..=f64::MAX, ..LENGTH };

pub const FREQUENCY: Dimension = Dimension {
    name: "a frequency",
    units: &[("Hz", 1.0), ("kHz", 1e3), ("MHz", 1e6), ("GHz", 1e9), ("THz", 1e12)],
    aliases: &[],
    slips: f64::MIN_POSITIVE..=99_999.0,
};

pub const FIELD: Dimension = Dimension {
    name: "a magnetic field",
    units: &[
        ("A/m", 1.0),
        ("kA/m", 1e3),
        ("Oe", OERSTED),
        ("kOe", 1e3 * OERSTED),
        ("G", OERSTED),
        ("kG", 1e3 * OERSTED),
        ("mT", 10.0 * OERSTED),
        ("T", 1e4 * OERSTED),
    ],
    aliases: &[("gauss", OERSTED), ("oersted", OERSTED)],
    slips: f64::MIN_POSITIVE..=6000.0,
};

pub const CONDUCTIVITY: Dimension = Dimension {
    name: "a conductivity",
    units: &[("S/m", 1.0), ("S/cm", 1e2), ("MS/m", 1e6)],
    aliases: &[],
    slips: f64::MIN_POSITIVE..=999.0,
};

/// A layer's conductivity is small, and its mS/m must not be read as MS/m.
pub const LAYER_CONDUCTIVITY: Dimension =
    Dimension { units: &[("S/m", 1.0), ("S/cm", 1e2)], slips: 1e5..=f64::MAX, ..CONDUCTIVITY };

pub const INDUCTANCE: Dimension = Dimension {
    name: "an inductance",
    units: &[("H", 1.0), ("nH", 1e-9), ("pH", 1e-12), ("fH", 1e-15)],
    aliases: &[("nH/sq", 1e-9), ("pH/sq", 1e-12), ("fH/sq", 1e-15)],
    slips: 1e-6..=f64::MAX,
};

pub const RESISTANCE: Dimension = Dimension {
    name: "a resistance",
    units: &[("ohm", 1.0)],
    aliases: &[("ohms", 1.0), ("\u{3a9}", 1.0), ("\u{2126}", 1.0)],
    slips: f64::MAX..=f64::MAX,
};

const ALL: [&Dimension; 4] = [&LENGTH, &FREQUENCY, &FIELD, &CONDUCTIVITY];

/// The number at the start of `text`, and the rest.
pub fn split(text: &str) -> Result<(f64, String), String> {
    let text = text.trim().replace('\u{2212}', "-");
    let numeric =
        text.find(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c)).unwrap_or(text.len());
    let (number, rest) = text.split_at(numeric);
    if rest.starts_with(',') {
        return Err("has a comma; write decimals with a point, and no thousands separator".into());
    }
    let number = number.parse::<f64>().ok().filter(|number| number.is_finite());
    Ok((number.ok_or("must start with a finite number")?, rest.trim().into()))
}

impl Dimension {
    pub fn si_unit(&self) -> &'static str {
        self.units[0].0
    }

    fn factor(&self, unit: &str) -> Option<f64> {
        self.units
            .iter()
            .chain(self.aliases)
            .find(|known| known.0.eq_ignore_ascii_case(unit))
            .map(|known| known.1)
    }

    /// The SI value of a number with or without a unit.
    pub fn parse(&self, text: &str) -> Result<f64, String> {
        let (number, unit) = split(text).map_err(|complaint| format!("it {complaint}"))?;
        if unit.is_empty() && self.slips.contains(&number.abs()) {
            crate::tell(
                "warning",
                format_args!("{text} has no unit, so it means {number} {}", self.si_unit()),
            );
        }
        if unit.is_empty() {
            Ok(number)
        } else {
            self.convert(number, &unit).map_err(|complaint| format!("it {complaint}"))
        }
    }

    /// The SI value of `number` `unit`. `Err` completes a sentence about the quantity.
    pub fn convert(&self, number: f64, unit: &str) -> Result<f64, String> {
        self.factor(unit).map(|factor| number * factor).ok_or_else(|| {
            let known: Vec<&str> = self.units.iter().map(|unit| unit.0).collect();
            let found = ALL
                .iter()
                .find(|other| other.factor(unit).is_some())
                .map_or("has an unknown unit".into(), |other| format!("is {}", other.name));
            format!("{found}, but must be {} in {}", self.name, known.join(", "))
        })
    }
}
