// The design on the page, as commands to paste. They hold the numbers as read, never the text.

import { designRequest, modulationName, streamsOf } from "./link.js";
import { formatRows } from "./matrix.js";
import { hasToken } from "./server.js";

/** @param {import("./link.js").Link} link */
export function snippets(link) {
  const rows = formatRows(link.channel);
  const modulation = modulationName(link.qam);
  const { snrDb, receiver } = link;
  const streams = streamsOf(link);
  const token = hasToken() ? ' -H "Authorization: Bearer $TOKEN"' : "";
  return {
    curl: [
      `curl '${new URL("v1/DesignPrecoder", location.href).href.replaceAll("'", "%27")}'${token} \\`,
      `  --json '${JSON.stringify(designRequest(link))}'`,
    ],
    python: [
      "import precoder",
      "",
      `h = [${rows.map((row) => `[${row}]`).join(",\n     ")}]`,
      "with precoder.Client() as client:",
      `    design = client.design(h, "${modulation}", snr_db=${snrDb}, receiver="${receiver}", ` +
        `streams=${streams})`,
      "print(design.precoders, design.rate)",
    ],
    shell: [
      "cat >h.csv <<END",
      ...rows,
      "END",
      `precoder design h.csv --modulation ${modulation} --snr-db ${snrDb} --receiver ${receiver} ` +
        `--streams ${streams} --out g.npy`,
    ],
  };
}
