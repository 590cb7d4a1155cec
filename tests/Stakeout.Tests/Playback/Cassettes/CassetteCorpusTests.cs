using System.Text;
using System.Text.RegularExpressions;
using Stakeout.Playback.Cassettes;
using Stakeout.Testing;
using Stakeout.Tests.Providers;

namespace Stakeout.Tests.Playback.Cassettes;

/// <summary>Exchanges that other projects recorded. Their URLs name real hosts, so the transport is in memory.</summary>
public sealed class CassetteCorpusTests
{
    [Theory]
    [MemberData(nameof(CorpusTests.Dialects), MemberType = typeof(CorpusTests))]
    public async Task Every_exchange_replays_byte_for_byte(string dialect)
    {
        using var folder = new TempFolder();
        List<string> differing = [];
        foreach (var (index, exchange) in WireCorpus.Cases(dialect).Index())
        {
            var path = folder.File($"{index}.yaml");
            await SendAsync(
                path,
                CassetteMode.RecordOnce,
                new(exchange.Body)
                {
                    Status = exchange.Status,
                    Headers = exchange.Headers,
                    ReadSize = () => 97,
                },
                exchange.Url,
                exchange.Request
            );

            var (status, body) = await SendAsync(
                path,
                CassetteMode.ReplayOnly,
                new("not replayed"),
                exchange.Url,
                exchange.Request
            );

            if (status != exchange.Status || !(body.SequenceEqual(exchange.Body) || IsScrubbed(body, exchange.Body)))
            {
                differing.Add(
                    $"{exchange.Name} at {Encoding.UTF8.GetString([.. body.Skip(body.AsSpan().CommonPrefixLength(exchange.Body) - 40).Take(80)])}"
                );
            }
        }

        Assert.True(differing is [], string.Join('\n', differing));
    }

    [Theory]
    [InlineData("openai-stream-tools.yaml", 1)]
    [InlineData("bedrock-binary-stream.yaml", 1)]
    [InlineData("anthropic-parsed-body.yaml", 2)]
    public async Task A_cassette_of_vcr_py_replays(string name, int calls)
    {
        var path = Repository.Shared($"foreign-cassettes/{name}");
        await using var watch = RunWatch.Use();
        await using var cassette = Cassette.Use(path, CassetteMode.ReplayOnly, new() { FailOnUnused = true });
        using var client = new HttpClient(cassette.CreateHandler(new CannedTransport("not replayed")));

        foreach (var recorded in CassetteReader.Read(path))
        {
            await client.AskAsync(recorded.Request.Url.AbsoluteUri, recorded.Request.Body);
        }

        watch.Expect().ModelCalls(calls).NoErrors().UsagePresent();
    }

    // All but the masked values are the same.
    private static bool IsScrubbed(byte[] replayed, byte[] original) =>
        Encoding.UTF8.GetString(replayed).Split("[REDACTED]") is [_, _, ..] kept
        && Regex.IsMatch(Encoding.UTF8.GetString(original), $"^{string.Join(@"\S+", kept.Select(Regex.Escape))}\\z");

    private static async Task<(int Status, byte[] Body)> SendAsync(
        string path,
        CassetteMode mode,
        CannedTransport transport,
        string url,
        string request
    )
    {
        await using var watch = RunWatch.Use();
        await using var cassette = Cassette.Use(path, mode, new() { Match = CassetteMatch.Exact });
        using var client = new HttpClient(cassette.CreateHandler(transport));
        using var response = await client.OpenAsync(url, request);
        return ((int)response.StatusCode, await response.Content.ReadAsByteArrayAsync());
    }
}
