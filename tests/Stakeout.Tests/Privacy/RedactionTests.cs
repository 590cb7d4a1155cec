using System.Diagnostics;
using System.Text.Json;
using CsCheck;
using OpenTelemetry;
using OpenTelemetry.Trace;
using Stakeout.Privacy;

namespace Stakeout.Tests.Privacy;

public sealed class RedactionTests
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
    [InlineData("AKIA" + "IOSFODNN7EXAMPLE!", "[REDACTED]!")]
    [InlineData("Server=s;Pwd='a b;c';Db=d", "Server=s;Pwd='[REDACTED]';Db=d")]
    [InlineData(
        """{"max_tokens": 100, "nextPageToken": "abc123", "token": "t"}""",
        """{"max_tokens": 100, "nextPageToken": "abc123", "token": "[REDACTED]"}"""
    )]
    [InlineData("QUJD-sk-REVGR0hJSktMTU5PUFFSU1RVVldYWVo and risk-management-strategy-document", null)]
    [InlineData("The bearer of bad news. A token: the smallest unit. http://host:8080/a@b", null)]
    [InlineData("ann@example.com, +44 20 7946 0958, 4111 1111 1111 1111", null)]
    public void Secrets_go_and_lookalikes_stay(string text, string? expected) =>
        Assert.Equal(expected ?? text, new Redactor(new()).Redact(text));

    [Fact]
    public void Personal_data_is_opt_in()
    {
        var redactor = new Redactor(
            new()
            {
                RedactEmails = true,
                RedactPhoneNumbers = true,
                RedactCardNumbers = true,
            }
        );

        Assert.Equal(
            "[REDACTED], [REDACTED], [REDACTED], [REDACTED] 12/29; order 4111111111111112 of 2026-01-02",
            redactor.Redact(
                "ann.b+c@mail.example.com, +44 20 7946 0958, (212) 555-0100, 4111 1111 1111 1111 12/29; order 4111111111111112 of 2026-01-02"
            )
        );
    }

    [Fact]
    public async Task The_users_keys_paths_and_patterns_apply_also_inside_a_tool_result_sent_as_text()
    {
        await using var rig = new Rig(o =>
        {
            o.Privacy.RedactKeys.Add("birth_date");
            o.Privacy.RedactPaths.Add("$.items[*].note");
            o.Privacy.RedactPatterns.Add(@"EMP-\d+");
        });
        var value = new
        {
            birthDate = 1990,
            note = "by EMP-12",
            items = new[] { new { note = "private" } },
        };
        const string Expected = """{"birthDate":"[REDACTED]","note":"by [REDACTED]","items":[{"note":"[REDACTED]"}]}""";

        await rig.Monitor.ToolAsync("tool", value, () => rig.CallAsync(Wire.Prompt(JsonSerializer.Serialize(value))));

        var steps = (await rig.RunAsync()).Steps;
        Assert.Equal((Expected, Expected), (steps[0].InputsJson, steps[1].ModelCall.InputMessages[0].Text));
    }

    [Fact]
    public async Task Secrets_inside_embedded_JSON_or_split_between_parts_are_found()
    {
        const string Result =
            """{"api_keys":["LEAK"],"secret":{"value":"LEAK"},"inner":"{\u0022password\u0022:\u0022LEAK\u0022}"}""";

        var step = await Wire.RecordAsync(
            "https://api.anthropic.com/v1/messages",
            Wire.Prompt(Result),
            """{"content":[{"type":"text","text":"sk-proj-Ab1C"},{"type":"text","text":"LEAKLEAKLEAKLEAK"}]}"""
        );

        Assert.Equal("[REDACTED]", step.ModelCall.OutputText);
        Assert.DoesNotContain("LEAK", step.ModelCall.InputMessages[0].Text);
    }

    [Fact]
    public async Task A_validation_error_does_not_bring_the_prompt_with_it() =>
        Assert.Equal(
            "Field required",
            (
                await Wire.RecordAsync(
                    Wire.ChatUrl,
                    Wire.Prompt(),
                    """{"detail":[{"msg":"Field required","input":{"content":"PRIVATE"}}]}""",
                    o => o.CapturePayloads = false,
                    status: 422
                )
            ).Error
        );

    // A pattern that backtracked would take hours over these, so the test would never end.
    [Theory]
    [InlineData("a")]
    [InlineData("eyJ")]
    [InlineData("/eyJaaaaaa")]
    [InlineData("token=")]
    [InlineData("token: ")]
    [InlineData("://a:")]
    [InlineData("1 ")]
    [InlineData("a@a.")]
    [InlineData("-----BEGIN PRIVATE KEY-----")]
    public void Hostile_text_is_redacted_in_linear_time(string unit)
    {
        var redactor = new Redactor(
            new()
            {
                RedactEmails = true,
                RedactPhoneNumbers = true,
                RedactCardNumbers = true,
                RedactPatterns = { "(a+)+b" },
            }
        );

        Assert.StartsWith(
            "[REDACTED] ",
            redactor.Redact($"sk-{new string('k', 20)} {string.Concat(Enumerable.Repeat(unit, 500_000 / unit.Length))}")
        );
    }

    [Fact]
    public async Task A_cut_is_marked_inside_valid_JSON_between_whole_characters_and_after_redaction()
    {
        await using var rig = new Rig(o => o.MaxPayloadChars = 9);

        await rig.Monitor.ToolAsync("tool", new { a = "😀😀😀😀😀", b = 1 }, async () =>
        {
            await rig.CallAsync(Wire.Prompt("😀😀😀😀😀😀"), Wire.Answer($"sk-{new string('k', 40)}"));
            return Enumerable.Range(0, 50).ToArray();
        });

        var steps = (await rig.RunAsync()).Steps;
        Checks.SameJson("""{"a":"😀😀😀😀…[cut 2 chars]","…":"[cut 1 members]"}""", steps[0].InputsJson);
        Checks.SameJson("""[0,1,2,3,4,"…[cut 45 items]"]""", steps[0].OutputsJson);
        Assert.Equal(
            ("😀😀😀😀…[cut 4 chars]", "[REDACTED…[cut 1 chars]"),
            (steps[1].ModelCall.InputMessages[0].Text, steps[1].ModelCall.OutputText)
        );
        Assert.All(steps, step => Assert.Equal(ContentState.Cut, step.ContentState));
    }

    [Theory]
    [InlineData(ContentMode.Hashed, true, ContentState.Hashed)]
    [InlineData(ContentMode.None, true, ContentState.NotCaptured)]
    [InlineData(ContentMode.Full, false, ContentState.NotCaptured)]
    public async Task A_run_can_keep_hashes_or_nothing_and_still_has_its_numbers(
        ContentMode mode,
        bool capturePayloads,
        ContentState state
    )
    {
        await using var rig = new Rig(o => (o.Privacy.HashKey, o.CapturePayloads) = ("a key of some length", capturePayloads));

        await rig.Monitor.RunAsync(
            new RunOptions("run") { ContentMode = mode, Inputs = "PRIVATE" },
            (_, _) =>
                rig.Monitor.ToolAsync("tool", new { PRIVATE = 1 }, () =>
                    rig.CallAsync(Wire.Prompt("PRIVATE"), Wire.Answer("PRIVATE"))
                ),
            default
        );

        var tree = await rig.RunAsync();
        Assert.DoesNotContain("PRIVATE", rig.Sink.Records.ToJson(), StringComparison.OrdinalIgnoreCase);
        Assert.Equal((10, state), (tree.Run.Totals.InputTokens, tree.Steps.Select(s => s.ContentState).Distinct().Single()));
    }

    [Fact]
    public void Hashes_agree_for_equal_values_under_one_key_only()
    {
        Assert.Equal(Hash("first key", """{"a":1,"b":2}"""), Hash("first key", """{"b":2, "a":1}"""));
        Assert.NotEqual(Hash("first key", """{"a":1}"""), Hash("first key", """{"a":2}"""));
        Assert.NotEqual(Hash("first key", """{"a":1}"""), Hash("other key", """{"a":1}"""));

        static string Hash(string key, string json)
        {
            var state = ContentState.Hashed;
            return new StakeoutOptions { Privacy = { HashKey = key } }
                .CreateSanitizer()
                .Json(System.Text.Encoding.UTF8.GetBytes(json), ContentMode.Hashed, ref state);
        }
    }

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
            o =>
                (o.ContentOnHostSpans, o.EmitLegacyAttributes, o.TokenExtractor) = (true, true, (_, _) =>
                    throw new IOException(planted)
                ),
            b => b.AddSink(database.Open())
        );
        using var host = Sdk.CreateTracerProviderBuilder().AddSource(rig.SourceName).AddInMemoryExporter(spans).Build();
        var (cases, seeds) = (
            Gen.Select(
                Gen.String[Gen.Char.AlphaNumeric, 30, 50],
                Gen.Int[0, Openings.Length - 1].Select(i => Openings[i]),
                Gen.Int[1, 12]
            ),
            new PCG(1, 2026)
        );

        foreach (var form in Forms)
        {
            var (random, before, chunkChars) = cases.Generate(seeds, null, out _);
            var secret = $"LEAK7{random}";
            planted = before + string.Concat(form.AsSpan(0, form.IndexOf('@')), secret, form.AsSpan(form.IndexOf('@') + 1));
            var options = new RunOptions(planted)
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
            await Assert.ThrowsAsync<IOException>(() =>
                rig.Monitor.RunAsync(
                    options,
                    async (_, _) =>
                    {
                        await rig.CallAsync(
                            Wire.Prompt(planted)
                                .Insert(1, $"\"api_key\":\"{secret}\",\"stop\":{JsonSerializer.Serialize(planted)},"),
                            Wire.Stream(planted.Chunk(chunkChars).Select(c => new string(c))),
                            $"https://u:{secret}@h.example/sk-{secret}/chat/completions?x={secret}"
                        );
                        await rig.CallAsync(
                            Wire.Prompt(model: planted),
                            JsonSerializer.Serialize(new { error = new { message = planted, code = planted } }),
                            status: 401
                        );
                        await rig.Monitor.ToolAsync(
                            planted,
                            new { text = planted, nested = new[] { new { Password = secret } } },
                            () => Task.FromResult(planted)
                        );
                        rig.Monitor.RecordDecision("route", planted, planted, [planted]);
                        throw new IOException("outer", new FormatException(planted));
                    },
                    default
                )
            );
        }

        Assert.Equal(Forms.Length, (await rig.RunsAsync()).Select(r => r.Run.ThreadId).Distinct().Count());
        Assert.Single(await database.Open().GetThreadAsync(planted).ToListAsync());
        var exported = string.Join(
            '\n',
            spans.SelectMany(s =>
                s.TagObjects.Concat(s.Events.SelectMany(e => e.Tags))
                    .Select(t => t.Key + JsonSerializer.Serialize(t.Value))
                    .Append(s.DisplayName + s.StatusDescription)
            )
        );
        Assert.All([await database.DumpAsync(), rig.Sink.Records.ToJson(), exported, rig.Log.ToString()], text =>
        {
            Assert.Contains("[REDACTED]", text);
            Assert.Empty(System.Text.RegularExpressions.Regex.Matches(text, ".{0,60}LEAK7").Select(m => m.Value));
        });
    }
}
