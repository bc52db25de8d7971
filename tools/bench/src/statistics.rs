//! Summaries that a few disturbed samples cannot move.

use serde::Serialize;

/// A median, and the quartiles around it.
#[derive(Clone, Copy, PartialEq, Debug, Serialize)]
pub struct Estimate {
    pub median: f64,
    pub lower_quartile: f64,
    pub upper_quartile: f64,
}

impl Estimate {
    /// There must be a sample.
    pub(crate) fn of(samples: impl IntoIterator<Item = f64>) -> Estimate {
        let mut sorted: Vec<_> = samples.into_iter().collect();
        sorted.sort_by(f64::total_cmp);
        let quantile = |share: f64| {
            let place = share * (sorted.len() - 1) as f64;
            let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
            below + (above - below) * place.fract()
        };
        Estimate { median: quantile(0.5), lower_quartile: quantile(0.25), upper_quartile: quantile(0.75) }
    }

    /// Half the distance between the quartiles, as a share of the median.
    pub fn spread(self) -> f64 {
        (self.upper_quartile - self.lower_quartile) / 2.0 / self.median.max(f64::MIN_POSITIVE)
    }
}

#[cfg(test)]
mod tests {
    use super::Estimate;

    #[test]
    fn an_outlier_moves_nothing() {
        let estimate = Estimate::of([9.0, 1000.0, 10.0, 8.0, 11.0]);
        assert_eq!(estimate, Estimate { median: 10.0, lower_quartile: 9.0, upper_quartile: 11.0 });
        assert_eq!(estimate.spread(), 0.1);
    }

    #[test]
    fn few_samples_are_interpolated() {
        assert_eq!(Estimate::of([4.0]), Estimate { median: 4.0, lower_quartile: 4.0, upper_quartile: 4.0 });
        assert_eq!(Estimate::of([4.0, 8.0]), Estimate { median: 6.0, lower_quartile: 5.0, upper_quartile: 7.0 });
    }
}
