//! The constants that tune iterative CHS.

pub struct Parameters {
    /// The share of passes that start from nothing.
    pub afresh: f32,
    /// After this many passes without improvement, the next fresh one becomes the guide however it ends.
    pub passes_in_vain: usize,
    /// No weight in a sample is below this share of the heaviest, so that all want to start early.
    pub lightest: f32,
    /// The most operations of a sample on one machine, and the most pinned ones. More see more
    /// conflicts, and make a larger model.
    pub most_rivals: usize,
    pub most_pins: usize,
    /// A successor joins if it can start this many typical durations after the sample's last start.
    pub ahead: f32,
    /// A successor weighs less, since most of what it will compete with is not in the sample yet.
    pub successor_share: f32,
    /// How often `Tmax` is raised for one sample before its clashes are left to the booking.
    pub most_raises: usize,
    /// `Tmax` leaves each operation at least this many typical durations to move in.
    pub room: f32,
    /// The machines of an operation that get variables.
    pub most_modes: usize,
    /// A pass that would take more than this share of the budget, after the grace, makes haste.
    pub most_of_budget: f64,
    pub grace: f64,
    /// The most that one lesson, and chance, change the logarithm of a job's weight or a machine's price.
    pub job_rate: f32,
    pub job_noise: f32,
    pub price_rate: f32,
    pub price_noise: f32,
    /// The share of a job's boost that outlasts a lesson.
    pub retained: f32,
    /// Each rank of the aim steers this much less than the one before it.
    pub rank_decay: f64,
    /// As a neighbourhood: the most jobs that are freed at once, and operations of each. More can
    /// trade more, and the model's prices are further from the truth.
    pub freed_jobs: usize,
    pub freed_operations: u32,
    /// The charge there for machine time, in delays of a typical job.
    pub time_price: f64,
}

pub const PARAMETERS: Parameters = Parameters {
    afresh: 0.3,
    passes_in_vain: 300,
    lightest: 0.03,
    most_rivals: 4,
    most_pins: 6,
    ahead: 0.3,
    successor_share: 0.5,
    most_raises: 2,
    room: 1.5,
    most_modes: 3,
    most_of_budget: 0.6,
    grace: 0.05,
    job_rate: 0.5,
    job_noise: 0.5,
    price_rate: 0.3,
    price_noise: 0.1,
    retained: 0.97,
    rank_decay: 0.03,
    freed_jobs: 3,
    freed_operations: 8,
    time_price: 0.4,
};
