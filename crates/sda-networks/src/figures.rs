//! What a data sheet would say of a network.

use crate::{Network, NetworkError};
use ndarray::{Array1, Axis, s};

impl Network {
    /// −20·log10 |S| from port `from` to port `to`, dB; at most 400.
    ///
    /// # Errors
    ///
    /// A port does not exist.
    pub fn insertion_loss_db(&self, from: usize, to: usize) -> Result<Array1<f64>, NetworkError> {
        self.check_port(from).and(self.check_port(to))?;
        Ok(self.s.slice(s![.., to, from]).mapv(|s| 0.0 - 20.0 * s.norm().max(1e-20).log10()))
    }

    /// The loss against the path from `from` to `to`, dB.
    ///
    /// # Errors
    ///
    /// A port does not exist.
    pub fn isolation_db(&self, from: usize, to: usize) -> Result<Array1<f64>, NetworkError> {
        self.insertion_loss_db(to, from)
    }

    /// The return loss of `port`, dB.
    ///
    /// # Errors
    ///
    /// The port does not exist.
    pub fn return_loss_db(&self, port: usize) -> Result<Array1<f64>, NetworkError> {
        self.insertion_loss_db(port, port)
    }

    /// The widest band, Hz, over which every return loss and isolation is at least `level_db`. Paths
    /// whose mean |S| is above 0.45 are the wanted ones, and do not count.
    pub fn band(&self, level_db: f64) -> Option<[f64; 2]> {
        let means = self.s.mapv(|s| s.norm()).mean_axis(Axis(0))?;
        let unwanted = means
            .indexed_iter()
            .filter(|&((to, from), &mean)| to == from || mean <= 0.45)
            .map(|((to, from), _)| (from, to));
        self.band_of(&unwanted.collect::<Vec<_>>(), level_db).ok()?
    }

    /// The widest band, Hz, over which each of the (from, to) `paths` loses at least `level_db`. Its
    /// ends are interpolated, or are those of the network's frequencies.
    ///
    /// # Errors
    ///
    /// A port does not exist.
    pub fn band_of(
        &self,
        paths: &[(usize, usize)],
        level_db: f64,
    ) -> Result<Option<[f64; 2]>, NetworkError> {
        let losses = paths
            .iter()
            .map(|&(from, to)| self.insertion_loss_db(from, to))
            .collect::<Result<Vec<_>, _>>()?;
        let margin = |at: usize| {
            (
                self.frequencies[at],
                losses.iter().map(|loss| loss[at]).fold(400.0, f64::min) - level_db,
            )
        };
        let points: Vec<(f64, f64)> = self.rising().into_iter().map(margin).collect();
        let edge = |inside: (f64, f64), outside: Option<&(f64, f64)>| {
            outside.map_or(inside.0, |out| {
                inside.0 + (out.0 - inside.0) * inside.1 / (inside.1 - out.1)
            })
        };
        let (mut start, mut bands) = (0usize, Vec::new());
        for run in points.chunk_by(|a, b| (a.1 >= 0.0) == (b.1 >= 0.0)) {
            if run[0].1 >= 0.0 {
                bands.push([
                    edge(run[0], points.get(start.wrapping_sub(1))),
                    edge(run[run.len() - 1], points.get(start + run.len())),
                ]);
            }
            start += run.len();
        }
        Ok(bands.into_iter().max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0]))))
    }
}
