//! Time limits on peers, which do not count the time for which handlers kept this thread from looking.

use std::pin::pin;
use std::time::Duration;

use tokio::time::{Instant, timeout};

/// The most that one look counts for, however late it comes.
const LOOK: Duration = Duration::from_millis(250);

/// What a future gives and how long that was waited for, unless it takes longer than the limit.
pub async fn patiently<T>(limit: Duration, future: impl Future<Output = T>) -> Option<(T, Duration)> {
    let (mut future, mut waited) = (pin!(future), Duration::ZERO);
    loop {
        let (began, look) = (Instant::now(), LOOK.min(limit - waited));
        if let Ok(outcome) = timeout(look, &mut future).await {
            return Some((outcome, waited + began.elapsed().min(look)));
        }
        waited += look;
        if waited >= limit {
            return None;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn time_that_a_handler_took_does_not_count() {
        let two_steps = async {
            tokio::spawn(async { std::thread::sleep(Duration::from_millis(700)) }).await.unwrap();
            tokio::time::sleep(Duration::from_millis(10)).await;
        };
        assert!(patiently(Duration::from_millis(600), two_steps).await.is_some());
        assert!(patiently(Duration::from_millis(5), std::future::pending::<()>()).await.is_none());
    }
}
