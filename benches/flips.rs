//! Paired flips a second: the samplers' dense fields beside a plain sampler with stored couplings.
//!
//! Run it with `cargo bench --bench flips`.

use std::hint::black_box;
use std::time::{Duration, Instant};

use fastrand::Rng;
use rejig::Specimen;

/// The usual way: each variable lists its neighbours, and a flip updates their fields one by one.
struct PlainSampler {
    neighbours: Vec<Vec<(u32, i32)>>,
    fields: Vec<i32>,
    ones: Vec<Option<usize>>,
    energy: i64,
}

impl PlainSampler {
    fn new(model: &Specimen) -> Self {
        let operations = model.linear_terms();
        let count =
            operations.iter().flatten().map(|&(variable, _)| variable + 1).max().unwrap_or(0);
        let (mut neighbours, mut fields) = (vec![Vec::new(); count], vec![0; count]);
        for (operation, own) in operations.iter().enumerate() {
            let others = operations.iter().enumerate().filter(|&(other, _)| other != operation);
            let others: Vec<usize> =
                others.flat_map(|(_, terms)| terms).map(|term| term.0).collect();
            for &(variable, bias) in own {
                fields[variable] = bias;
                let terms = others
                    .iter()
                    .map(|&other| (other as u32, model.quadratic_term(variable, other)));
                neighbours[variable] = terms.filter(|&(_, term)| term != 0).collect();
            }
        }
        Self { neighbours, fields, ones: vec![None; operations.len()], energy: 0 }
    }

    fn flip(&mut self, flips: &[(usize, usize)]) -> i64 {
        for &(operation, to) in flips {
            let from = self.ones[operation].replace(to);
            if from != Some(to) {
                from.into_iter().for_each(|from| self.add(from, -1));
                self.add(to, 1);
            }
        }
        self.energy
    }

    fn add(&mut self, variable: usize, sign: i32) {
        self.energy += i64::from(sign * self.fields[variable]);
        for &(other, term) in &self.neighbours[variable] {
            self.fields[other as usize] += sign * term;
        }
    }
}

/// Millions of flips a second in the fastest of many batches, and the energy reached.
fn measure(flips: usize, mut batch: impl FnMut() -> i64) -> (f64, i64) {
    let (began, mut fastest, mut energy) = (Instant::now(), Duration::MAX, 0);
    while began.elapsed() < Duration::from_millis(300) {
        let start = Instant::now();
        energy = black_box(batch());
        fastest = fastest.min(start.elapsed());
    }
    (flips as f64 / fastest.as_secs_f64() / 1e6, energy)
}

fn main() {
    println!("Millions of paired flips a second\n");
    println!("| Operations | Variables | Plain scalar | Dense, baseline | Dense, widest | Ratio |");
    println!("|---:|---:|---:|---:|---:|---:|");
    let mut rng = Rng::with_seed(1);
    for jobs in [4, 8, 12] {
        let mut model = Specimen::new(jobs, &mut rng);
        let (mut sampler, operations) = (PlainSampler::new(&model), model.linear_terms());
        let sweeps = operations.iter().enumerate().cycle().take(50_000);
        let flips: Vec<_> =
            sweeps.map(|(index, own)| (index, own[rng.usize(..own.len())].0)).collect();

        let plain = measure(flips.len(), || sampler.flip(black_box(&flips)));
        let baseline = measure(flips.len(), || model.flip_at_baseline(black_box(&flips)));
        let widest = measure(flips.len(), || model.flip(black_box(&flips)));
        assert!(plain.1 == baseline.1 && plain.1 == widest.1, "the energies differ");
        let (count, variables) = (operations.len(), operations.iter().map(Vec::len).sum::<usize>());
        let ((plain, _), (baseline, _), (widest, _)) = (plain, baseline, widest);
        let ratio = widest / plain;
        println!(
            "| {count} | {variables} | {plain:.1} | {baseline:.1} | {widest:.1} | {ratio:.1} |"
        );
    }
}
