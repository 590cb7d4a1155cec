using System.Text.Json;
using Stakeout.Collector;
using Stakeout.Model.Fields;
using Stakeout.Privacy;
using Stakeout.Recording;
using Stakeout.Tests.Model.Fields;

namespace Stakeout.Tests.Privacy;

/// <summary>A secret in every text property, found by reflection, must not survive either way into a record.</summary>
public sealed class PlantedSecretTests
{
    public static TheoryData<ContentMode> Modes => [ContentMode.Full, ContentMode.Hashed, ContentMode.None];

    [Fact]
    public void The_specimens_do_hold_secrets() =>
        Assert.Contains(Specimens.Secret(nameof(ModelParameters.StopSequences)), Specimens.LeaksIn(Specimens.Leaky.Step()));

    [Theory]
    [MemberData(nameof(Modes))]
    public void No_secret_survives_the_sanitiser(ContentMode mode)
    {
        var sanitizer = new RecordSanitizer(Sanitizers.Create(), alreadySanitized: []);

        var records = Specimens.Leaky.Both().Select(record => sanitizer.Sanitize(record, mode));

        Assert.Empty(Specimens.LeaksIn(records));
    }

    [Theory]
    [MemberData(nameof(Modes))]
    public void No_secret_survives_an_import(ContentMode mode)
    {
        var options = new StakeoutOptions { Privacy = { Mode = mode, HashKey = Sanitizers.HashKey } };
        RecordImporter[] importers = [new(options, areOwn: false), new(options, areOwn: true)];

        var records = importers.SelectMany(importer => Specimens.Leaky.Both().Select(importer.Admit));

        Assert.Empty(Specimens.LeaksIn(records));
    }

    [Fact]
    public async Task No_secret_survives_a_live_run() =>
        Assert.Empty(Specimens.LeaksIn(await RecordLiveAsync(Specimens.Secret)));

    // With the test above, this shows that what the live sanitiser skips has been sanitised before.
    [Fact]
    public async Task The_live_run_fills_every_field_that_the_live_sanitiser_skips()
    {
        const string Planted = "planted";
        var records = await RecordLiveAsync(_ => Planted);
        object[] owners = [.. records, .. records.OfType<StepRecord>().Select(step => step.ModelCall)];

        var unfilled = RecordBuilder.SanitizedAtSource.Where(field =>
            !Specimens.TextsIn(owners.Select(owner => ValueOf(field, owner))).Any(text => text.Contains(Planted))
        );

        Assert.Empty(unfilled.Select(field => field.Name));
    }

    [Fact]
    public async Task Every_text_option_of_a_step_reaches_its_record()
    {
        var records = await RecordLiveAsync(name => $"<{name}>");
        var tool = records.OfType<StepRecord>().Last(step => step.Kind == StepKind.Tool);

        var recorded = Specimens.TextsIn(tool).ToList();

        Assert.All(TextOptions<StepOptions>(), option => Assert.Contains($"<StepOptions{option.Name}>", recorded));
    }

    private static object ValueOf(Field field, object owner) =>
        (field, owner) switch
        {
            (Field<MonitorRecord> common, MonitorRecord record) => common.GetBoxed(record),
            (Field<RunRecord> ofRun, RunRecord run) => ofRun.GetBoxed(run),
            (Field<StepRecord> ofStep, StepRecord step) => ofStep.GetBoxed(step),
            (Field<ModelCall> ofCall, ModelCall call) => ofCall.GetBoxed(call),
            _ => null,
        };

    /// <summary>A run with a tool call and a model call, with a text in everything that the app or the wire can set.</summary>
    private static async Task<List<MonitorRecord>> RecordLiveAsync(Func<string, string> textFor)
    {
        var text = textFor("Text");
        var runOptions = new RunOptions(text)
        {
            Inputs = text,
            Tags = { text },
            Metadata = { [text] = text },
        };
        var stepOptions = new StepOptions(text) { Inputs = new { text } };
        Fill(runOptions, textFor);
        Fill(stepOptions, textFor);
        var request = new
        {
            model = text,
            stop = text,
            user = text,
            messages = new[]
            {
                new
                {
                    role = "user",
                    name = text,
                    content = text,
                },
            },
            tools = new[] { new { type = "function", function = new { name = text, description = text } } },
        };

        await using var rig = new Rig(options => options.ServiceName = options.Environment = options.Release = text);
        await rig.Monitor.RunAsync(runOptions, RunAsync, default);
        await rig.RunAsync();
        return [.. rig.Sink.Records];

        async Task<string> RunAsync(RunScope run, CancellationToken cancellationToken)
        {
            await rig.CallAsync(JsonSerializer.Serialize(request), Wire.Answer(text, model: text));
            return await rig.Monitor.ToolAsync(stepOptions, (_, _) => Task.FromResult(text), cancellationToken);
        }
    }

    private static void Fill<T>(T options, Func<string, string> textFor)
    {
        foreach (var option in TextOptions<T>())
        {
            option.SetValue(options, textFor(typeof(T).Name + option.Name));
        }
    }

    private static IEnumerable<System.Reflection.PropertyInfo> TextOptions<T>() =>
        typeof(T).GetProperties().Where(property => property.PropertyType == typeof(string) && property.CanWrite);
}
