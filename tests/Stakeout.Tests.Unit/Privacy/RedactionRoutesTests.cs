using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Stakeout.Collector;
using Stakeout.Json;
using Stakeout.Playback.Cassettes;
using Stakeout.Playback.Wire;
using Stakeout.Privacy;

namespace Stakeout.Tests.Privacy;

/// <summary>The same texts come out right by every way into a record or a cassette.</summary>
public sealed partial class RedactionRoutesTests
{
    private static readonly Dictionary<string, Func<string[], Task<List<string>>>> Ways = new()
    {
        ["prompt"] = Live((rig, text) => rig.CallAsync(Wire.Prompt(text)), run => run.Calls().Single().InputMessages[0].Text),
        ["reply"] = Live(
            (rig, text) => rig.CallAsync(response: Wire.Stream(text.Chunk(7).Select(chars => new string(chars)))),
            run => run.Calls().Single().OutputText
        ),
        ["argument"] = Live(
            (rig, text) => rig.Monitor.ToolAsync("tool", new { text }, () => Task.FromResult(1)),
            run => (string)JsonNode.Parse(run.Steps[0].InputsJson)["text"]
        ),
        ["result"] = Live(
            (rig, text) => rig.Monitor.ToolAsync("tool", 1, () => Task.FromResult(text)),
            run => JsonText.Unquote(run.Steps[0].OutputsJson)
        ),
        ["error"] = Live(
            (rig, text) =>
                Assert.ThrowsAsync<IOException>(() =>
                    rig.Monitor.RunAsync("run", () => Task.FromException(new IOException(text)))
                ),
            run => run.Run.Error
        ),
        ["name"] = Live((rig, text) => rig.Monitor.RunAsync(text, () => Task.CompletedTask), run => run.Run.RunName),
        ["tag"] = Live(
            (rig, text) =>
                rig.Monitor.RunAsync(new RunOptions("run") { Tags = { text } }, (_, _) => Task.CompletedTask, default),
            run => run.Run.Tags[0]
        ),
        ["import"] = Each(Imported),
        ["cassette request"] = Each(InCassetteRequest),
        ["cassette response"] = Each(InCassetteResponse),
    };

    public static TheoryData<string> WayNames => [.. Ways.Keys];

    [Theory]
    [MemberData(nameof(WayNames))]
    public async Task The_samples_lose_just_their_secrets(string way)
    {
        var random = new Random(1);
        var samples = SecretSamples.WithSecrets.Concat(SecretSamples.Harmless);
        string[] texts = [.. samples.Select(sample => SecretSamples.Fill(sample, random).Text)];

        Assert.Equal(texts.Select(Secrets.Redact), await Ways[way](texts));
    }

    [Theory]
    [MemberData(nameof(WayNames))]
    public async Task The_shared_cases_lose_just_their_secrets(string way)
    {
        var cases = JsonNode.Parse(await File.ReadAllTextAsync(Repository.Shared("redaction-cases.json")));
        var random = new Random(1);
        var secrets = cases["secrets"].AsArray().Select(text => SecretSamples.Fill(Marked((string)text), random)).ToList();
        string[] harmless = [.. cases["harmless"].AsArray().Select(text => SecretSamples.Fill((string)text, random).Text)];

        Assert.Equal(secrets.Select(secret => secret.Redacted), await Ways[way]([.. secrets.Select(secret => secret.Text)]));
        Assert.Equal(harmless, await Ways[way](harmless));
    }

    // An issuer's prefix is a part of its key, and all up to the at sign is a URL's password.
    private static string Marked(string sharedCase) =>
        Value().Replace(sharedCase.Replace("{azure}", "{mixed:52}JQQJ99{mixed:26}"), "«$0»");

    private static Func<string[], Task<List<string>>> Each(Func<string, string> pass) =>
        texts => Task.FromResult(texts.Select(pass).ToList());

    private static Func<string[], Task<List<string>>> Live(Func<Rig, string, Task> record, Func<RunTree, string> read) =>
        async texts =>
        {
            await using var rig = new Rig();
            foreach (var (index, text) in texts.Index())
            {
                using var thread = rig.Monitor.BeginThread($"{index:D4}");
                await record(rig, text);
            }

            return [.. (await rig.RunsAsync()).OrderBy(run => run.Run.ThreadId, StringComparer.Ordinal).Select(read)];
        };

    private static string Imported(string text)
    {
        var call = Records.Call(Records.Run("r"), "chat", 1, 1, null, text);
        return ((StepRecord)new RecordImporter(new(), areOwn: false).Admit(call)).ModelCall.InputMessages[0].Text;
    }

    private static string InCassetteRequest(string text)
    {
        var request = new RecordedRequest("POST", new Uri(Wire.ChatUrl), Wire.Prompt(text), Hash: null);
        return (string)JsonNode.Parse(new Scrubber(new()).Scrub(request).Body)["messages"][0]["content"];
    }

    private static string InCassetteResponse(string text)
    {
        var request = new RecordedRequest("POST", new Uri(Wire.ChatUrl), Wire.Prompt(), Hash: null);
        var recorded = new Interaction(request, WireResponse.Text(200, "application/json", Wire.Answer(text)));
        var body = new Scrubber(new()).Scrub(recorded).Response.Body;
        return (string)JsonNode.Parse(body)["choices"][0]["message"]["content"];
    }

    [GeneratedRegex(@"(?:(?:(?<!\\)[\w.\-])*\{\w+:[0-9]+\})+(?:/\w+(?=@))?")]
    private static partial Regex Value();
}
