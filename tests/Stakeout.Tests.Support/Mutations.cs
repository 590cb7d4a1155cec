using System.Diagnostics;
using System.Text;
using System.Text.Json;
using CsCheck;
using Stakeout.Telemetry;

namespace Stakeout.Tests.Support;

/// <summary>Truncates and mutates exchanges.</summary>
internal static class Mutations
{
    private static readonly string[] Values =
    [
        "null",
        "[]",
        "{}",
        "-1",
        "1e999",
        "9223372036854775807",
        "\"\"",
        "\"\\ud800\"",
        "true",
        "[null]",
        "[[{}]]",
        "0.5",
        "\"data:,\"",
    ];

    public static async Task CheckAsync(List<(string Url, string Request, byte[] Response)> exchanges, int iterations)
    {
        await using var rig = new Rig();
        var damage = Gen.Select(Gen.Int[0, 4], Gen.Double.Unit, Gen.Byte).Array[1, 6];
        var cases = Gen.Select(Gen.Int[0, exchanges.Count - 1], damage, damage, Gen.Bool);

        // One stream of seeds, so that every run checks the same cases.
        var seeds = new PCG(1, 2026);
        for (var i = 0; i < iterations; i++)
        {
            var (index, ofRequest, ofResponse, spareRequest) = cases.Generate(seeds, null, out _);
            var (url, request, response) = exchanges[index];
            var body = ofResponse.Aggregate(response, Damage);
            using var client = rig.Client(new CannedTransport(body));
            using var answer = await client.PostAsync(
                url,
                new ByteArrayContent((spareRequest ? [] : ofRequest).Aggregate(Encoding.UTF8.GetBytes(request), Damage))
            );
            Assert.True(Enumerable.SequenceEqual(body, await answer.Content.ReadAsByteArrayAsync()));
            await (i % 200 == 0 ? rig.Monitor.FlushAsync() : Task.CompletedTask);
        }

        var steps = (await rig.RunsAsync()).SelectMany(run => run.Steps).ToList();
        Assert.True(rig.Monitor.GetStatus().Faults == 0, rig.Log.ToString());
        Assert.InRange(steps.Count, iterations / 3, iterations);
        Assert.DoesNotContain(steps, s =>
            s.Status == RecordStatus.Running || s.ModelCall.CostUsd < 0 || s.ModelCall.Usage.InputTokens < 0
        );
        foreach (var step in steps)
        {
            using var span = new Activity(SpanWriter.Name(step));
            SpanWriter.Write(span, step, withContent: true, withLegacyNames: true);
            Assert.Equal(step.Name, span.DisplayName);
        }
    }

    private static byte[] Damage(byte[] bytes, (int Kind, double Where, byte Value) damage)
    {
        var at = (int)(damage.Where * bytes.Length);
        return bytes.Length == 0
            ? bytes
            : damage.Kind switch
            {
                0 => bytes[..at],
                1 => [.. bytes[..at], damage.Value, .. bytes[(at + 1)..]],
                _ => ReplaceValue(bytes, at, Values[damage.Value % Values.Length]),
            };
    }

    // Keeps the JSON valid, so that the damage reaches the dialect.
    private static byte[] ReplaceValue(byte[] bytes, int from, string value)
    {
        var start = bytes.AsSpan(from).IndexOf("\":"u8) is >= 0 and var colon ? from + colon + 2 : bytes.Length;
        var reader = new Utf8JsonReader(bytes.AsSpan(start), isFinalBlock: false, default);
        try
        {
            return reader.Read() && reader.TrySkip()
                ? [.. bytes[..start], .. Encoding.UTF8.GetBytes(value), .. bytes[(start + (int)reader.BytesConsumed)..]]
                : bytes;
        }
        catch (JsonException)
        {
            return bytes;
        }
    }
}
