// The stops as the driver knows them, and what has changed between two routes.

const isOrder = (stop) => Boolean(stop.proof);
const keyOf = (stop) => `${stop.kind} ${stop.id}`;
const nameOf = (stop) => stop.details?.name || stop.id;

// The route's stops, less those that these taps have dealt with.
function stopsAfter(route, taps) {
  let stops = route.stops;
  for (const tap of taps) {
    const named = (each) => Object.hasOwn(tap.orders, each.id);
    if (tap.type === "stranded") return [];
    if (tap.type === "loaded") {
      const visit = stops.findIndex((stop) => stop.loads?.some(named));
      const left = (stops[visit]?.loads ?? []).filter((parcel) => !named(parcel)).map(({ id }) => id);
      stops = stops.filter((stop, at) => at !== visit && !(isOrder(stop) && left.includes(stop.id)));
    } else {
      const dealtWith = (stop) => tap.type !== "collected" || stop.kind === "collection";
      stops = stops.filter((stop) => !(isOrder(stop) && named(stop) && dealtWith(stop)));
    }
  }
  return stops;
}

// In words; empty if the driver has only got further, or times have moved.
function changeBetween(before, after, route) {
  const byKey = (stops) => new Map(stops.filter(isOrder).map((stop) => [keyOf(stop), stop]));
  const [old, now] = [byKey(before), byKey(after)];
  const terms = (stop) => JSON.stringify([stop.place, stop.window, stop.amounts, stop.take_back, stop.details]);
  const passed = (stop) => !route.confirm && stop.at <= route.now; // such a day serves by the clock
  const kept = [...now.keys()].filter((key) => old.has(key));
  const lists = {
    New: [...now.values()].filter((stop) => !old.has(keyOf(stop))),
    "Taken off": [...old.values()].filter((stop) => !now.has(keyOf(stop)) && !passed(stop)),
    Changed: kept.map((key) => now.get(key)).filter((stop) => terms(stop) !== terms(old.get(keyOf(stop)))),
  };
  const parts = Object.entries(lists).filter(([, stops]) => stops.length).map(([label, stops]) => {
    const names = [...new Set(stops.map(nameOf))];
    return `${label}: ${names.length > 3 ? `${stops.length} stops` : names.join(", ")}.`;
  });
  if ([...old.keys()].filter((key) => now.has(key)).some((key, at) => key !== kept[at])) {
    parts.push("The stops are in another order.");
  }
  return parts.join(" ");
}
