// Keeps a page's controls in its address, so that a view can be bookmarked or sent.
window.apneascope = window.apneascope || {};

window.apneascope.keepInAddress = (values, defaults = {}) => {
  const address = new URL(window.location.href);
  for (const [name, value] of Object.entries(values)) {
    if (value === null || value === undefined || value === "" || value === defaults[name]) {
      address.searchParams.delete(name);
    } else {
      address.searchParams.set(name, value);
    }
  }
  window.history.replaceState(window.history.state, "", address);
};
