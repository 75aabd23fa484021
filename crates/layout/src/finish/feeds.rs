//! The feeds of a field solver's ports.

use super::edge::Launch;
use crate::design::Design;
use crate::geometry::common_point;
use crate::place::Placement;
use rtps_base::outline::{Polygon, point, rectangle};

/// A feed is de-embedded as a single line, so other copper must keep this many substrate heights away from it.
const CLEARANCE_IN_HEIGHTS: f64 = 1.5;
/// The copper that ends at the reference plane is not in the way.
const PAST_PLANE_M: f64 = 1e-6;

/// Gives this length to each feed that runs along an axis and is clear of all other copper, and none to the rest.
pub fn fit(design: &Design, placement: &Placement, launches: &mut [Launch], feed_m: f64) {
    let corridor = |launch: &Launch, clearance_m: f64| -> Polygon {
        let half_m = launch.line.width_m / 2.0 + clearance_m;
        let far = point(feed_m + clearance_m, half_m);
        (launch.port).polygon(&rectangle(point(PAST_PLANE_M, -half_m), far))
    };
    let strips: Vec<Polygon> = launches.iter().map(|own| corridor(own, 0.0)).collect();
    for (index, launch) in launches.iter_mut().enumerate() {
        let room = corridor(launch, CLEARANCE_IN_HEIGHTS * design.stackup.height_m);
        let copper = placement.shapes.iter().filter(|shape| shape.is_copper());
        let mut others = (copper.map(|shape| &shape.polygon))
            .chain(&strips[..index])
            .chain(&strips[index + 1..]);
        let heading = launch.port.heading;
        let has_room = (heading.x * heading.y).abs() < 1e-9
            && others.all(|other| common_point(&room, other).is_none());
        launch.length_m = if has_room { feed_m } else { 0.0 };
    }
}
