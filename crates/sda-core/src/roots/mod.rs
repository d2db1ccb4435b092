//! Zeros of analytic functions. Each function is given by its logarithm, since determinants
//! overflow.

mod contour;
mod muller;

pub use contour::{Rectangle, Zeros};
pub use muller::muller;
