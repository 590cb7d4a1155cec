using System.Diagnostics;
using System.Text.Json;
using System.Text.RegularExpressions;
using CsCheck;
using OpenTelemetry;
using OpenTelemetry.Trace;

namespace Stakeout.Tests.Privacy;

/// <summary>Secrets of every form, planted in a live run, are searched for in all that leaves the process.</summary>
public sealed class StoredSecretTests
{
    private static readonly string[] Openings = ["", "see ", "\n", "(", "é "];

    // "@" stands for the secret part, so that no scanner takes this file for a leak.
    private static readonly string[] Forms =
    [
        "sk-@",
        "sk-proj-@",
        "sk-ant-api03-@",
        "AIza@",
        "gsk_@",
        "xai-@",
        "hf_@",
        "ghp_@",
        "github_pat_@",
        "xoxb-1-@",
        "eyJhbGciOi.eyJzdWIi.@",
        "Bearer @",
        "Authorization: Basic @",
        "-----BEGIN RSA PRIVATE KEY-----\n@\n-----END RSA PRIVATE KEY-----",
        "Host=db;Password=@;Port=1",
        "postgres://app:@" + "\u0040db/x",
        "https://h/p?a=1&key=@&b=2",
        "{\"client_secret\": \"@\"}",
        "{\\\"apiKey\\\":\\\"@\\\"}",
        "AWS_SECRET_ACCESS_KEY=@",
        "x-api-key: @",
        "Authorization: Token @",
        "Cookie: a=b1234; sessionid=@",
        "Server=x; Password = two words @; Db=y",
        "Pwd={a;@};",
        "bad key \\u0027sk-@\\u0027",
    ];

    [Theory]
    [InlineData("sqlite")]
    [InlineData("postgres")]
    [InlineData("mongodb")]
    public async Task Planted_secrets_reach_no_store_span_or_log(string kind)
    {
        using var database = await TestDatabase.CreateAsync(kind);
        List<Activity> spans = [];
        string planted = null;
        await using var rig = new Rig(
            options =>
            {
                options.ContentOnHostSpans = true;
                options.EmitLegacyAttributes = true;
                options.TokenExtractor = (_, _) => throw new IOException(planted);
            },
            builder => builder.AddSink(database.Open())
        );
        using var host = Sdk.CreateTracerProviderBuilder().AddSource(rig.SourceName).AddInMemoryExporter(spans).Build();
        var cases = Gen.Select(Gen.String[Gen.Char.AlphaNumeric, 30, 50], Gen.Int[0, Openings.Length - 1], Gen.Int[1, 12]);
        var seeds = new PCG(1, 2026);

        foreach (var form in Forms)
        {
            var (random, opening, chunkChars) = cases.Generate(seeds, null, out _);
            var secret = $"LEAK7{random}";
            var at = form.IndexOf('@');
            planted = Openings[opening] + form[..at] + secret + form[(at + 1)..];
            await Assert.ThrowsAsync<IOException>(() =>
                rig.Monitor.RunAsync(
                    RunWith(planted, secret),
                    (_, _) => WorkWithAsync(rig, planted, secret, chunkChars),
                    default
                )
            );
        }

        Assert.Equal(Forms.Length, (await rig.RunsAsync()).Select(tree => tree.Run.ThreadId).Distinct().Count());
        Assert.Single(await database.Open().GetThreadAsync(planted).ToListAsync());
        var exported = string.Join('\n', spans.SelectMany(TextsOn));
        Assert.All([await database.DumpAsync(), rig.Sink.Records.ToJson(), exported, rig.Log.ToString()], text =>
        {
            Assert.Contains("[REDACTED]", text);
            Assert.Empty(Regex.Matches(text, ".{0,60}LEAK7").Select(match => match.Value));
        });
    }

    private static RunOptions RunWith(string planted, string secret) =>
        new(planted)
        {
            ThreadId = planted,
            UserId = planted,
            PromptVersion = planted,
            Inputs = planted,
            Tags = { planted },
            Metadata =
            {
                ["note"] = planted,
                ["api_key"] = secret,
                [planted] = "",
            },
        };

    /// <summary>A streamed call, a refused call, a tool and a decision; then it throws.</summary>
    private static async Task WorkWithAsync(Rig rig, string planted, string secret, int chunkChars)
    {
        var request = Wire.Prompt(planted).Insert(1, $"\"api_key\":\"{secret}\",\"stop\":{JsonSerializer.Serialize(planted)},");
        var stream = Wire.Stream(planted.Chunk(chunkChars).Select(chars => new string(chars)));
        await rig.CallAsync(request, stream, $"https://u:{secret}@h.example/sk-{secret}/chat/completions?x={secret}");

        var refusal = JsonSerializer.Serialize(new { error = new { message = planted, code = planted } });
        await rig.CallAsync(Wire.Prompt(model: planted), refusal, status: 401);

        var arguments = new { text = planted, nested = new[] { new { Password = secret } } };
        await rig.Monitor.ToolAsync(planted, arguments, () => Task.FromResult(planted));
        rig.Monitor.RecordDecision("route", planted, planted, [planted]);
        throw new IOException("outer", new FormatException(planted));
    }

    private static IEnumerable<string> TextsOn(Activity span)
    {
        var tags = span.TagObjects.Concat(span.Events.SelectMany(spanEvent => spanEvent.Tags));
        return tags.Select(tag => tag.Key + JsonSerializer.Serialize(tag.Value))
            .Append(span.DisplayName + span.StatusDescription);
    }
}
