//! Why a command fails.

use sda_rf::prelude::{LineError, ModeError, NetworkError};
use std::path::PathBuf;

#[derive(Debug, thiserror::Error)]
pub enum CliError {
    #[error("{}: {source}", path.display())]
    File { path: PathBuf, source: std::io::Error },
    #[error("{place}: {message}")]
    Syntax { place: String, message: String },
    #[error(transparent)]
    Line(#[from] LineError),
    #[error(transparent)]
    Mode(#[from] ModeError),
    #[error(transparent)]
    Network(#[from] NetworkError),
    #[error(
        "--mode is {number}, but must be at most {count}, the number of modes at this frequency"
    )]
    NoSuchMode { number: usize, count: usize },
    #[error("cannot write the result: {0}")]
    Output(#[from] std::io::Error),
    #[error("cannot draw the plot: {0}")]
    Plot(String),
    #[error("{0} of the points failed; the others are printed")]
    Incomplete(usize),
}
