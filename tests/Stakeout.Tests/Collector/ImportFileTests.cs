using System.Text;
using Stakeout.Analysis;
using Stakeout.Analysis.Export;
using Stakeout.Analysis.Files;

namespace Stakeout.Tests.Collector;

public sealed class ImportFileTests
{
    private static readonly string[] Lines = [.. Shop.Records.Select(ExportedRecord.Write)];
    private static readonly string Clean = string.Join('\n', Lines) + "\n";

    private static readonly Dictionary<string, Func<byte[]>> Forms = new()
    {
        ["byte-order mark"] = () => Saved(Encoding.UTF8, Clean),
        ["PowerShell"] = () => Saved(Encoding.Unicode, Clean.ReplaceLineEndings("\r\n")),
        ["big-endian"] = () => Saved(Encoding.BigEndianUnicode, Clean),
        ["UTF-16 without a mark"] = () => Encoding.Unicode.GetBytes(Clean),
        ["blank lines"] = () => Encoding.UTF8.GetBytes($"\r\n \r\n{string.Join("\r\n\r\n", Lines)}"),
        ["gzip of UTF-16"] = () => Wire.Gzip(Saved(Encoding.Unicode, Clean)),
        ["joined files"] = () => [.. Lines.SelectMany(line => Saved(Encoding.UTF8, line + "\n"))],
        ["indented array, sorted keys, steps first"] = () =>
            Encoding.UTF8.GetBytes(NormalJson.Indented($"[{string.Join(',', Lines.Reverse())}]")),
    };

    public static TheoryData<string> FormNames => [.. Forms.Keys];

    public static TheoryData<string, string> BrokenLines =>
        new()
        {
            { Lines[2][..^1], "line 4: This is not valid JSON" },
            { Lines[2][..40], "line 3: This is not valid JSON" },
            { "id,name", "line 3: This is not valid JSON. An object should come here, not 'i'" },
            { """{"hello":1}""", "line 3: This is not a Stakeout export" },
            { Lines[2].Replace("\"format_version\":1", "\"format_version\":2"), "line 3: This export has format version 2" },
            {
                Lines[2].Replace("\"status\":\"completed\"", "\"status\":\"fine\""),
                "line 3: This is not a record as Stakeout exports it: $.status"
            },
            { Lines[2].Replace("\"step_id\":", "\"other\":"), "lacks 'step_id'" },
            {
                Lines[2].Replace("\"kind\":\"llm\"", "\"kind\":\"tool\""),
                "line 3: This record cannot be stored: a step has a model_call"
            },
            { Lines[2].Replace("\"input_messages\":[", "\"input_messages\":[null,"), "a list holds null" },
            {
                """{"resourceSpans":[{"scopeSpans":[{"spans":[{"traceId":"xyz!"}]}]}]}""",
                "line 3: A span's traceId is not 16 bytes"
            },
            { "{\"a\":" + new string('[', 100_000), "line 3: The JSON is nested more than 256 deep" },
        };

    [Theory]
    [MemberData(nameof(FormNames))]
    public async Task A_file_as_people_save_it_gives_what_a_clean_one_does(string form)
    {
        using var database = await TestDatabase.CreateAsync("sqlite");

        await database.Open().ImportAsync(Forms[form]());

        Assert.Equal(Clean, await database.Open().ExportAsync());
    }

    [Theory]
    [MemberData(nameof(BrokenLines))]
    public Task A_broken_line_is_named_and_nothing_is_imported(string line, string expected) =>
        RefusedAsync(Encoding.UTF8.GetBytes(string.Join('\n', [Lines[0], Lines[1], line, .. Lines[3..]])), expected);

    [Fact]
    public async Task A_file_that_is_cut_short_too_large_or_in_a_code_page_is_refused()
    {
        await RefusedAsync(Encoding.UTF8.GetBytes(Lines[0] + "\n" + Lines[1][..50]), "line 2: The file ends inside");
        await RefusedAsync(Encoding.UTF8.GetBytes($"[{Lines[0]},"), "The file ends inside an array");

        // As a process, since the check of gzip's end is a switch of the tool's runtime.
        using var tool = new Tool();
        Assert.Contains(
            "gzip data is damaged or cut short",
            (await tool.RunAsync(["import", tool.Write("cut.gz", Wire.Gzip(Encoding.UTF8.GetBytes(Clean))[..^9])], 5)).Error
        );
        await RefusedAsync(
            Wire.Gzip(Encoding.UTF8.GetBytes($"{{\"a\":\"{new string('a', JsonSplitter.MaxDocumentBytes)}\"}}")),
            "larger than 64 MB"
        );
        await RefusedAsync(
            Encoding.Latin1.GetBytes(Lines[0] + "\n" + Lines[0].Replace("support", "Müller")),
            "line 2: The text is neither UTF-8 nor UTF-16"
        );
    }

    [Fact]
    public async Task Secrets_in_a_record_from_elsewhere_are_redacted()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        const string Key = "sk-abcdefghijklmnopqrstuvwx";

        await database
            .Open()
            .ImportAsync(
                string.Join(
                    '\n',
                    new Story("r", Key)
                        .With(run => run with { Error = Key, Tags = [Key] })
                        .Tool(Key, new { password = "hunter2" }, Key)
                        .Says(Key)
                        .All.Select(ExportedRecord.Write)
                )
            );

        Assert.DoesNotMatch($"{Key}|hunter2", await database.DumpAsync());
        Assert.Equal(2, (await database.AllAsync("steps")).Count);
    }

    private static async Task RefusedAsync(byte[] file, string expected)
    {
        using var database = await TestDatabase.CreateAsync("sqlite");

        var error = await Assert.ThrowsAsync<InputException>(() => database.Open().ImportAsync(file));

        Assert.StartsWith("in.json", error.Message);
        Assert.True(error.Message.Contains(expected, StringComparison.Ordinal), error.Message);
        Assert.False(File.Exists(database.Address));
    }

    private static byte[] Saved(Encoding encoding, string text) => [.. encoding.GetPreamble(), .. encoding.GetBytes(text)];
}
