// Asks gmfa for the best amenities to add. GMFA_SERVER and GMFA_TOKEN say where, and as whom.
//
//   node build/suggest.js [--stream] [--cancel] [--deadline SECONDS] '{"market": "boston", "budget": "500"}'

import { parseArgs } from "node:util";
import { credentials, Metadata, type CallOptions, type ServiceError } from "@grpc/grpc-js";
import type { Answer } from "./gen/gmfa/v1/answers.js";
import { Error as ErrorDetails, ErrorReason } from "./gen/gmfa/v1/errors.js";
import { SuggestRequest } from "./gen/gmfa/v1/questions.js";
import { GmfaServiceClient, type StreamSuggestResponse } from "./gen/gmfa/v1/service.js";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    stream: { type: "boolean" },
    cancel: { type: "boolean" },
    deadline: { type: "string", default: "60" },
  },
});
if (positionals.length !== 1) {
  console.error("usage: suggest.js [--stream] [--cancel] [--deadline SECONDS] REQUEST_AS_JSON");
  process.exit(2);
}

// For TLS, use credentials.createSsl().
const client = new GmfaServiceClient(process.env.GMFA_SERVER || "localhost:50051", credentials.createInsecure(), {
  // Calls go in turn to all the addresses of a name. grpc-js heeds no health, so retry UNAVAILABLE.
  "grpc.service_config": JSON.stringify({ loadBalancingConfig: [{ round_robin: {} }], methodConfig: [] }),
  // A half-open connection is left within 20 s. A server allows a ping every 5 s.
  "grpc.keepalive_time_ms": 10_000,
  "grpc.keepalive_timeout_ms": 10_000,
  "grpc.keepalive_permit_without_calls": 1,
  // A long frontier passes gRPC's default of 4 MiB.
  "grpc.max_receive_message_length": 256 * 2 ** 20,
});
const metadata = new Metadata();
if (process.env.GMFA_TOKEN) metadata.set("authorization", `Bearer ${process.env.GMFA_TOKEN}`);

function suggest(request: SuggestRequest, options: CallOptions): Promise<Answer> {
  return new Promise((resolve, reject) =>
    client.suggest(request, metadata, options, (error, reply) => (error ? reject(error) : resolve(reply.answer!))),
  );
}

async function follow(request: SuggestRequest, options: CallOptions): Promise<void> {
  const call = client.streamSuggest({ suggest: request }, metadata, options);
  for await (const { queued, progress, answer } of call as AsyncIterable<StreamSuggestResponse>) {
    if (queued) console.log("queued");
    if (progress) console.log(`progress: gain ${gain(progress)} of at most ${progress.exactBound ?? progress.bound}`);
    // Cancelling frees the worker. The loop then throws CANCELLED.
    if (progress && flags.cancel) call.cancel();
    if (answer) show(answer);
  }
}

// A count may pass 2^53, so prefer the bigint. Money is a decimal string: do not make it a number.
function gain(result: { gain: number; exactGain?: bigint }): number | bigint {
  return result.exactGain ?? result.gain;
}

function show(answer: Answer): void {
  for (const warning of answer.warnings) console.error(`warning: ${warning}`);
  const names = JSON.stringify(answer.additions.map((addition) => addition.attribute));
  console.log(`answer: gain ${gain(answer)}, cost ${answer.cost}, optimal ${answer.optimal}, add ${names}`);
}

function explain(error: ServiceError): string {
  const [trailer] = error.metadata.get("gmfa-error-bin");
  const details = trailer ? ErrorDetails.decode(trailer as Buffer) : ErrorDetails.create();
  return `error: code ${error.code}, reason ${ErrorReason[details.reason]}, field "${details.field}": ${error.details}`;
}

// fromJSON skips an unknown field and a lone value for a list, which would change the question.
function parse(text: string): SuggestRequest {
  const fields: Record<string, unknown> = { ...SuggestRequest.create() };
  try {
    const json = JSON.parse(text);
    for (const [key, value] of Object.entries(json)) {
      const name = key.replace(/_(.)/g, (_, letter) => letter.toUpperCase());
      if (!(name in fields)) throw new Error(`"${key}" is no field of SuggestRequest`);
      if (Array.isArray(fields[name]) && !Array.isArray(value)) throw new Error(`"${key}" must be a list`);
    }
    return SuggestRequest.fromJSON(json);
  } catch (fault) {
    console.error(`bad request: ${(fault as Error).message}`);
    process.exit(2);
  }
}

const request = parse(positionals[0]);
const options = { deadline: Date.now() + 1000 * Number(flags.deadline) };
try {
  if (flags.stream || flags.cancel) await follow(request, options);
  else show(await suggest(request, options));
} catch (error) {
  console.error(explain(error as ServiceError));
  process.exitCode = 1;
} finally {
  client.close();
}
