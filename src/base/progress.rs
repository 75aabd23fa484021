//! A progress bar that appears only on long work in a terminal, and Ctrl-C as a request to stop.

use std::io::IsTerminal;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::text;

const PATIENCE: Duration = Duration::from_millis(400);
/// The shell's convention for a process ended by Ctrl-C.
const INTERRUPTED_STATUS: i32 = 130;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// From here on, a first Ctrl-C only sets [`is_interrupted`]. A second one ends the process.
pub fn catch_interrupts() {
    // Without a handler Ctrl-C still works, only less gently.
    let _ = ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(INTERRUPTED_STATUS);
        }
    });
}

pub fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

pub struct Progress {
    label: String,
    total: u64,
    done: AtomicU64,
    /// `None` if no bar is ever to be shown.
    started: Option<Instant>,
    bar: OnceLock<ProgressBar>,
}

impl Progress {
    pub fn new(label: &str, total: usize) -> Self {
        let started = std::io::stderr().is_terminal().then(Instant::now);
        Self {
            label: text::printable(label),
            total: total as u64,
            done: AtomicU64::new(0),
            started,
            bar: OnceLock::new(),
        }
    }

    pub fn hidden() -> Self {
        let mut progress = Self::new("", 0);
        progress.started = None;
        progress
    }

    pub fn advance(&self, steps: usize) {
        let Some(started) = self.started else { return };
        let done = self.done.fetch_add(steps as u64, Ordering::Relaxed) + steps as u64;
        if started.elapsed() > PATIENCE {
            let new = || {
                let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}% {eta}");
                let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
                ProgressBar::new(self.total).with_style(style).with_message(self.label.clone())
            };
            self.bar.get_or_init(new).set_position(done.min(self.total));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.get().into_iter().for_each(ProgressBar::finish_and_clear);
    }
}
