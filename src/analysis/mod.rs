//! What is made of solved and measured networks: figures in bands, errors against measurements, and curves to draw.

pub mod assessment;
pub mod compare;
pub mod curves;
pub mod explorer;
pub mod figures;
pub mod measured;
pub mod overlay;
pub mod published;
pub mod sweep;
pub mod trajectory;
pub mod view;
