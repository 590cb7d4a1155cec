using System.Text;
using Stakeout.Analysis;
using Stakeout.Analysis.Files;

namespace Stakeout.Tests.Collector.Import;

public sealed class ImportFileTests : IDisposable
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

    private readonly CollectorDatabase _database = new();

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
        await _database.Store.ImportAsync(Forms[form]());

        Assert.Equal(Clean, await _database.Store.ExportAsync());
    }

    [Theory]
    [MemberData(nameof(BrokenLines))]
    public Task A_broken_line_is_refused_by_its_number(string line, string expected)
    {
        var text = string.Join('\n', [Lines[0], Lines[1], line, .. Lines[3..]]);
        return AssertRefusedAsync(Encoding.UTF8.GetBytes(text), expected);
    }

    [Fact]
    public Task A_file_that_ends_inside_a_record_is_refused() =>
        AssertRefusedAsync(Encoding.UTF8.GetBytes(Lines[0] + "\n" + Lines[1][..50]), "line 2: The file ends inside");

    [Fact]
    public Task A_file_that_ends_inside_an_array_is_refused() =>
        AssertRefusedAsync(Encoding.UTF8.GetBytes($"[{Lines[0]},"), "The file ends inside an array");

    [Fact]
    public Task A_document_that_is_too_large_is_refused()
    {
        var document = new byte[JsonSplitter.MaxDocumentBytes + 8];
        document.AsSpan().Fill((byte)'a');
        "{\"a\":\""u8.CopyTo(document);
        "\"}"u8.CopyTo(document.AsSpan(^2));

        return AssertRefusedAsync(Wire.Gzip(document), "larger than 64 MB");
    }

    [Fact]
    public Task A_file_in_a_code_page_is_refused()
    {
        var text = Lines[0] + "\n" + Lines[0].Replace("support", "Müller");
        return AssertRefusedAsync(Encoding.Latin1.GetBytes(text), "line 2: The text is neither UTF-8 nor UTF-16");
    }

    [Fact]
    public async Task Secrets_in_a_record_from_elsewhere_are_redacted()
    {
        const string Key = "sk-abcdefghijklmnopqrstuvwx";
        var story = new Story("r", Key)
            .With(run => run with { Error = Key, Tags = [Key] })
            .Tool(Key, new { password = "hunter2" }, Key)
            .Says(Key);

        await _database.Store.ImportAsync(string.Join('\n', story.All.Select(ExportedRecord.Write)));

        Assert.DoesNotMatch($"{Key}|hunter2", _database.Dump());
        Assert.Equal(2, _database.Number("SELECT count(*) FROM steps"));
    }

    public void Dispose() => _database.Dispose();

    private static byte[] Saved(Encoding encoding, string text) => [.. encoding.GetPreamble(), .. encoding.GetBytes(text)];

    /// <summary>The error names the file and says why, and nothing is imported.</summary>
    private async Task AssertRefusedAsync(byte[] file, string expected)
    {
        var error = await Assert.ThrowsAsync<InputException>(() => _database.Store.ImportAsync(file));

        Assert.StartsWith("in.json", error.Message);
        Assert.Contains(expected, error.Message, StringComparison.Ordinal);
        Assert.False(_database.Exists);
    }
}
