//! What a stage's devices work out for all frequencies together, before the kernels run.

use std::sync::Arc;

use foldhash::HashMap;
use num_complex::Complex64;

use super::device::Device;
use super::guide::{WavePacket, wave_packets};
use super::packet::LANES;

/// Past this, a device is worked out a packet at a time, wherever it is used.
const TABLE_BYTES: usize = 256 << 20;
/// What a block is reckoned to take before it is asked.
const LIKELY_ENTRIES: usize = 16;

pub struct DeviceTables<'a> {
    frequencies_hz: &'a Arc<[f64]>,
    /// Lines of one cross-section share a table.
    waves: HashMap<(&'static str, Vec<u64>), Arc<Vec<WavePacket>>>,
    bytes: usize,
}

impl<'a> DeviceTables<'a> {
    pub fn new(frequencies_hz: &'a Arc<[f64]>) -> Self {
        Self {
            frequencies_hz,
            waves: HashMap::default(),
            bytes: 0,
        }
    }

    pub fn fill(&mut self, device: &mut Device) {
        let points = self.frequencies_hz.len();
        match device {
            Device::Guide(guide) => {
                let (name, values) = guide.section.identity();
                let key = (name, values.into_iter().map(f64::to_bits).collect());
                let bytes = points.div_ceil(LANES) * size_of::<WavePacket>();
                guide.table = self.waves.get(&key).cloned();
                if guide.table.is_none() && self.bytes + bytes <= TABLE_BYTES {
                    let table = Arc::new(wave_packets(&*guide.section, self.frequencies_hz));
                    self.bytes += bytes;
                    self.waves.insert(key, Arc::clone(&table));
                    guide.table = Some(table);
                }
            }
            Device::Block(response) => {
                let has_room =
                    self.bytes + points * LIKELY_ENTRIES * size_of::<Complex64>() <= TABLE_BYTES;
                if has_room && let Some(matrices) = response.at_all(self.frequencies_hz) {
                    self.bytes += size_of_val(&matrices[..]);
                    *device = Device::sampled(Arc::clone(self.frequencies_hz), matrices);
                }
            }
            Device::Impedance(_) | Device::Line(_) => {}
        }
    }
}
