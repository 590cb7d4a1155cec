// Rewrites the built-in price table from a pydantic/genai-prices list.
// Usage: node eng/update-prices.mjs data_slim.json COMMIT DATE
import { readFileSync, writeFileSync } from 'node:fs';

const [file, commit, date] = process.argv.slice(2);
if (!date) throw new Error('Usage: node eng/update-prices.mjs data_slim.json COMMIT DATE');

const sellers = ['openai', 'anthropic', 'google', 'aws', 'azure', 'x-ai', 'mistral', 'deepseek', 'groq', 'cohere', 'cerebras', 'voyageai'];
const retired = /^(ada|babbage|curie|davinci|text-davinci|claude-(2|v1)|gemini-(1\.|pro|flash-1)|ft:|gpt-3\.5-(0301|turbo-))|titan-embed|realtime|transcribe|tts|sonic|\.ft-|:extended/;
const rates = {
  input_mtok: 'Input', output_mtok: 'Output', cache_read_mtok: 'CacheRead', cache_write_mtok: 'CacheWrite',
  cache_write_1h_mtok: 'CacheWriteOneHour', output_reasoning_mtok: 'Reasoning', input_audio_mtok: 'InputAudio',
  cache_audio_read_mtok: 'CacheReadAudio', output_audio_mtok: 'OutputAudio', output_image_mtok: 'OutputImage',
  web_searches_kcount: 'WebSearches', requests_kcount: 'Requests',
};

// The same suffixes and regions as ModelNames.cs drops.
const undated = (name) => name.replace(/(?:[-@](?:20\d\d-?\d\d-?\d\d|\d\d-20\d\d|latest|default|00\d))?(?:-v\d+(?::\d+)?|:\d+)?$/, '');
const unregioned = (name) => name.replace(/^(regional|us|us-gov|eu|apac|au|jp|ca)\./, '');

const accepts = (match, name) => Object.entries(match).every(([kind, value]) => ({
  or: () => value.some((clause) => accepts(clause, name)),
  and: () => value.every((clause) => accepts(clause, name)),
  equals: () => name === value.toLowerCase(),
  starts_with: () => name.startsWith(value.toLowerCase()),
  ends_with: () => name.endsWith(value.toLowerCase()),
  contains: () => name.includes(value.toLowerCase()),
  regex: () => new RegExp(value).test(name),
})[kind]());
const literals = (match) => match.or?.flatMap(literals) ?? [match.equals ?? match.starts_with ?? match.contains ?? []].flat();
const periods = (model) => (Array.isArray(model.prices) ? model.prices : [{ prices: model.prices }]);

function describe({ constraint, prices }) {
  const starts = [...new Set(Object.values(prices).flatMap((p) => p.tiers?.map((t) => t.start) ?? []))].sort((a, b) => a - b);
  const above = (start) => Object.entries(prices)
    .map(([key, p]) => `${rates[key]}=${p.tiers?.findLast((t) => t.start <= start)?.price ?? p.base ?? p}`).join(' ');
  const when = constraint?.start_date ? `from ${constraint.start_date} `
    : constraint?.start_time ? `during ${constraint.start_time.slice(0, 5)}-${constraint.end_time.slice(0, 5)} ` : '';
  return when + [above(-1), ...starts.map((start) => `above ${start} ${above(start)}`)].join(' ');
}

function rows(seller) {
  const owners = new Map();
  const namesOf = (model) => [model.id, ...literals(model.match)].map((n) => n.toLowerCase()).filter((n) => /^\S*[^-_.:@\s]$/.test(n) && !/[a-z]-\d-2025$|^ft:/.test(n));
  for (const name of seller.models.flatMap(namesOf)) {
    const owner = seller.models.find((model) => accepts(model.match, name));
    if (owner) owners.set(unregioned(name), owner);
  }
  // A dated name stays only where its price differs from the undated one's.
  for (const [name, owner] of [...owners]) if (!owners.has(undated(name))) owners.set(undated(name), owner);
  const needed = (name) => name === undated(name) || owners.get(name) !== owners.get(undated(name));
  return seller.models
    .filter((model) => !retired.test(model.id) && periods(model).every(({ prices }) => 'input_mtok' in prices && Object.keys(prices).every((key) => key in rates)))
    .map((model) => [[...owners.keys()].filter((name) => owners.get(name) === model && needed(name)), model])
    .filter(([names]) => names.length > 0)
    .map(([names, model]) => `${names.join(',')} ${periods(model).map(describe).join(' ; ')}`);
}

const list = JSON.parse(readFileSync(file, 'utf8'));
writeFileSync(new URL('../src/Stakeout/Pricing/prices.txt', import.meta.url), `# List prices in US dollars, written by eng/update-prices.mjs.
# Figures from pydantic/genai-prices (MIT), commit ${commit}, ${date}.
#
# [seller], then a line for each model: its names, and the rates of ModelPrice (per million tokens; searches and
# requests per thousand). "above N" starts the rates for prompts of more than N tokens. " ; " starts a later period,
# which applies "from" a day on or "during" daily UTC hours.
${sellers.map((id) => `\n[${id}]\n${rows(list.find((seller) => seller.id === id)).join('\n')}\n`).join('')}`);
