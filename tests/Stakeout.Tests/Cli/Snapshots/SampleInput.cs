using Microsoft.AspNetCore.Http;

namespace Stakeout.Tests.Cli.Snapshots;

/// <summary>Input that never changes, so that a snapshot changes only when the tool does.</summary>
internal static class SampleInput
{
    /// <summary>A trace of another tool, with one model call and one span that is not about models.</summary>
    public const string OtlpTrace = """
        { "resourceSpans": [{ "scopeSpans": [{ "spans": [
          { "traceId": "dd010000000000000000000000000001", "spanId": "0000000000000001", "name": "GET /ask",
            "startTimeUnixNano": "1620000000000000000", "endTimeUnixNano": "1620000002000000000" },
          { "traceId": "dd010000000000000000000000000001", "spanId": "0000000000000002", "name": "chat own-model",
            "parentSpanId": "0000000000000001",
            "startTimeUnixNano": "1620000000500000000", "endTimeUnixNano": "1620000001500000000",
            "attributes": [
              { "key": "gen_ai.operation.name", "value": { "stringValue": "chat" } },
              { "key": "gen_ai.request.model", "value": { "stringValue": "own-model" } },
              { "key": "gen_ai.usage.input_tokens", "value": { "intValue": "12" } },
              { "key": "gen_ai.usage.output_tokens", "value": { "intValue": "3" } } ] },
          { "traceId": "dd010000000000000000000000000001", "spanId": "0000000000000003", "name": "SELECT",
            "parentSpanId": "0000000000000001",
            "startTimeUnixNano": "1620000001600000000", "endTimeUnixNano": "1620000001700000000" }
        ] }] }] }
        """;

    private const string ModelAnswer = """
        {"id":"chatcmpl-1","model":"gpt-4o",
        "choices":[{"index":0,"message":{"role":"assistant","content":"On its way."},"finish_reason":"stop"}],
        "usage":{"prompt_tokens":1000,"completion_tokens":50}}
        """;

    /// <summary>One of the files that the first release wrote.</summary>
    public static string Frozen(string name) =>
        File.ReadAllText(Path.Join(Repository.Root, "tests", "Stakeout.Tests", "Formats", "v1", name));

    /// <summary>
    /// Six runs: aa01 and aa02 differ in a tool's result, bb01 fails after a retry, cc01 has hostile text, and the two
    /// latest are a parent and its child. They are moved into the past, since the current year is shown differently.
    /// </summary>
    public static string Export(int year = 2021) =>
        Frozen("export.ndjson").Replace("_at\":\"2026-", $"_at\":\"{year}-", StringComparison.Ordinal);

    public static string ModelRequest(string question) =>
        $$"""{"model":"gpt-4o","messages":[{"role":"user","content":"{{question}}"}]}""";

    /// <summary>The line of input that makes <c>&lt;app.dll&gt;</c> put a question to <c>&lt;model&gt;</c>.</summary>
    public static string AppAsks(string question) => $"post <model>/v1/chat/completions {ModelRequest(question)}\n";

    /// <summary>Starts a model that always gives one answer, and names it <c>&lt;model&gt;</c>.</summary>
    public static async Task<LoopbackServer> StartModelAsync(Transcript transcript)
    {
        var server = await LoopbackServer.StartAsync(context =>
        {
            context.Response.ContentType = "application/json";
            return context.Response.WriteAsync(ModelAnswer.ReplaceLineEndings(""));
        });
        transcript.Placeholders["<model>"] = server.Address.GetLeftPart(UriPartial.Authority);
        return server;
    }
}
