namespace Stakeout.Tests.Cli.Snapshots;

/// <summary><c>serve</c> and its JSON API. The requests stand before the command, which ends after them.</summary>
public sealed class ServeSnapshotTests : IDisposable
{
    private const string Serve = "serve --port 0 --grpc-port 0";

    private readonly Transcript _transcript = new();

    public void Dispose() => _transcript.Dispose();

    [Fact]
    public async Task Serve_prints_its_snapshot()
    {
        await StartAndInterruptAsync(Serve);
        await StartAndInterruptAsync($"{Serve} --json");
        await _transcript.RunAsync("serve --port 0 --grpc-port 0 --token short");
        await _transcript.RunAsync("serve --port 0 --grpc-port 0 --host nowhere");

        _transcript.Verify("serve");
    }

    [Fact]
    public async Task The_API_gives_the_answers_in_its_snapshot()
    {
        await _transcript.AddSampleStoreAsync();
        using var serve = _transcript.Start(Serve);
        var address = await serve.WaitForAddressAsync();

        await _transcript.GetAsync(address, "/health");
        await _transcript.GetAsync(address, "/api/runs?limit=2");
        await _transcript.GetAsync(address, "/api/runs?status=failed");
        await _transcript.GetAsync(address, "/api/runs?status=wrong");
        await _transcript.GetAsync(address, "/api/runs/01a28aab1c0af9edcc5c747142eee5d1");
        await _transcript.GetAsync(address, "/api/runs/nothing");
        await _transcript.GetAsync(address, "/api/threads/t-aa02");
        await _transcript.GetAsync(address, "/api/threads?sort=cost&limit=1");
        await _transcript.GetAsync(address, "/api/users?failed_step=true");
        await _transcript.GetAsync(address, "/api/stats?by=model");
        await _transcript.GetAsync(address, "/api/stats?by=wrong");
        await _transcript.InterruptAsync(serve);

        _transcript.Verify("serve-api");
    }

    [Fact]
    public async Task The_collector_gives_the_answers_in_its_snapshot()
    {
        _transcript.AddMask(Mask.LogTime);
        using var serve = _transcript.Start(Serve);
        var address = await serve.WaitForAddressAsync();

        await _transcript.PostAsync(address, "/api/ingest", SampleInput.Export(), "application/x-ndjson");
        await _transcript.PostAsync(address, "/api/ingest", """{"format_version":99}""", "application/x-ndjson");
        await _transcript.PostAsync(address, "/v1/traces", SampleInput.OtlpTrace);
        await _transcript.PostAsync(address, "/v1/traces", "text", "text/plain");
        await _transcript.InterruptAsync(serve);
        await _transcript.RunAsync("list");

        _transcript.Verify("serve-collector");
    }

    [Fact]
    public async Task A_request_without_the_token_gets_the_answer_in_its_snapshot()
    {
        using var serve = _transcript.Start($"{Serve} --token only-for-this-test");
        var address = await serve.WaitForAddressAsync();

        await _transcript.GetAsync(address, "/api/runs");
        await _transcript.InterruptAsync(serve);

        _transcript.Verify("serve-token");
    }

    private async Task StartAndInterruptAsync(string words)
    {
        using var serve = _transcript.Start(words);
        await serve.WaitForAddressAsync();
        await _transcript.InterruptAsync(serve);
    }
}
