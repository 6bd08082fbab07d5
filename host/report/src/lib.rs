//! The page that shows what a bus did: `report.html`, and the same views live from `ringspan run`.
//!
//! A [`Timeline`] and an [`Attendance`] follow a run, in a size that does not grow with it. [`Readings`] are taken from
//! the hosts at its end. A [`Page`] makes one file of them, which needs no network.

mod attendance;
mod page;
mod readings;
mod shares;
mod timeline;

pub use attendance::Attendance;
pub use page::Page;
pub use readings::Readings;
pub use timeline::Timeline;
