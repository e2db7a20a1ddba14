const TOWNS: usize = 50000;
const FAR: i64 = 1000000000;

struct Road {
    to: usize,
    length: i64,
}

struct Visit {
    town: usize,
    distance: i64,
}

fn insert(heap: &mut Vec<Visit>, visit: Visit) {
    heap.push(visit);
    let mut i = heap.len() - 1;
    while i > 0 && heap[(i - 1) / 2].distance > heap[i].distance {
        heap.swap(i, (i - 1) / 2);
        i = (i - 1) / 2;
    }
}

fn take_nearest(heap: &mut Vec<Visit>) -> Visit {
    let nearest = heap.swap_remove(0);
    let mut i = 0;
    while 2 * i + 1 < heap.len() {
        let mut child = 2 * i + 1;
        if child + 1 < heap.len() && heap[child + 1].distance < heap[child].distance {
            child += 1;
        }
        if heap[child].distance >= heap[i].distance {
            break;
        }
        heap.swap(i, child);
        i = child;
    }
    nearest
}

fn distances_from(roads: &[Vec<Road>], home: usize) -> Vec<i64> {
    let mut distances = vec![FAR; TOWNS];
    let mut heap = vec![Visit { town: home, distance: 0 }];
    distances[home] = 0;
    while !heap.is_empty() {
        let visit = take_nearest(&mut heap);
        if visit.distance != distances[visit.town] {
            continue;
        }
        for road in &roads[visit.town] {
            let distance = visit.distance + road.length;
            if distance < distances[road.to] {
                distances[road.to] = distance;
                insert(&mut heap, Visit { town: road.to, distance });
            }
        }
    }
    distances
}

fn main() {
    let road = |town: usize, k: usize| Road {
        to: (town * k * 31 + k * k * 977 + 1) % TOWNS,
        length: ((town * 7 + k * 13) % 100 + 1) as i64,
    };
    let roads: Vec<Vec<Road>> = (0..TOWNS).map(|town| (1..6).map(|k| road(town, k)).collect()).collect();
    let reach = |home: usize| distances_from(&roads, home * 101).into_iter().filter(|&distance| distance < FAR);
    println!("{}", (0..20).flat_map(reach).sum::<i64>());
}
