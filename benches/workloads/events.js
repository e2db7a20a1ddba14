// Microtasks are Node's cheapest queue that runs handlers one at a time, in order.
const emit = (handler, payload) => Promise.resolve(payload).then(handler);

function tick(t) {
  if (t.count < 1000000) {
    const sum = (t.sum * 31 + t.count) % 1000003;
    emit(report, sum);
    emit(tick, { count: t.count + 1, sum });
  } else {
    console.log(t.sum);
  }
}

function report(sum) {
  if (sum < 10) console.log(sum);
}

emit(tick, { count: 0, sum: 0 });
