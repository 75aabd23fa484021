//! Runs of marked frequencies, for messages that name the bands in which something is wrong.

use rtps_base::number;

const MOST_SPANS_NAMED: usize = 8;

/// The first and the last frequency of each run of marked points.
pub fn spans_hz(frequencies_hz: &[f64], is_marked: &[bool]) -> Vec<(f64, f64)> {
    let mut spans = Vec::new();
    let mut start = 0;
    for run in is_marked.chunk_by(|a, b| a == b) {
        let end = start + run.len();
        spans.extend(run[0].then(|| (frequencies_hz[start], frequencies_hz[end - 1])));
        start = end;
    }
    spans
}

/// Lists the runs of marked points, as in `1 GHz to 1.2 GHz, 3 GHz`.
pub fn named_spans(frequencies_hz: &[f64], is_marked: &[bool]) -> String {
    let spans = spans_hz(frequencies_hz, is_marked);
    let name = |&(low_hz, high_hz): &(f64, f64)| {
        if low_hz == high_hz {
            number::hertz(low_hz)
        } else {
            number::hertz_span((low_hz, high_hz))
        }
    };
    let named = Vec::from_iter(spans.iter().take(MOST_SPANS_NAMED).map(name)).join(", ");
    match &spans[spans.len().min(MOST_SPANS_NAMED)..] {
        [] => named,
        [.., (_, last_hz)] => format!("{named} and more up to {}", number::hertz(*last_hz)),
    }
}
